import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import { type RunRecord, type RunSummary, runRecordSchema, runSummarySchema } from '../domain/run.js';
import { readFresh, removeFresh } from '../files/fresh.js';
import { fileNameFor } from '../files/hash.js';
import { listFolder } from '../files/missing.js';
import { chatTurnSchema } from './chat-turns.js';
import type { Store } from './store.js';
import { readStored, writeStored } from './stored-file.js';
import { TokenBudget } from './token-budget.js';

/** Of a run that answers in a client's chat. `about` is the same for chats about the same recordings. */
const chatNoteSchema = z.object({
  about: z.string(),
  earlier: z.array(chatTurnSchema),
  details: z.record(z.string(), z.unknown()),
});
export type ChatNote = z.infer<typeof chatNoteSchema>;

/** The files of a run or a batch that go when it ends. */
export function scratchOf(store: Store, id: string): string {
  return join(store.home, 'scratch', fileNameFor(id));
}

/** Runs and their results, which outlive Temporal's retention. */
export class Runs {
  /** Completed runs do not change, so a server that lists them often reads each once. */
  private readonly completed = new Map<string, RunSummary>();

  constructor(private readonly store: Store) {}

  private folderOf(runId: string): string {
    return join(this.store.home, 'runs', fileNameFor(runId));
  }

  async save(record: RunRecord): Promise<void> {
    await writeStored(join(this.folderOf(record.run_id), 'run.json'), record);
    await writeStored(join(this.folderOf(record.run_id), 'summary.json'), runSummarySchema.parse(record));
  }

  read(runId: string): Promise<RunRecord | undefined> {
    return readStored(join(this.folderOf(runId), 'run.json'), runRecordSchema, this.store.onDamage);
  }

  saveChatNote(runId: string, note: ChatNote): Promise<void> {
    return writeStored(join(this.folderOf(runId), 'chat.json'), note);
  }

  readChatNote(runId: string): Promise<ChatNote | undefined> {
    return readStored(join(this.folderOf(runId), 'chat.json'), chatNoteSchema, this.store.onDamage);
  }

  budgetOf(runId: string): TokenBudget {
    return new TokenBudget(this.folderOf(runId));
  }

  /** Newest first. */
  async list(): Promise<RunSummary[]> {
    const root = join(this.store.home, 'runs');
    const summaries = await pLimit(32).map(await listFolder(root), async (name) => {
      const summary =
        this.completed.get(name) ??
        (await readStored(join(root, name, 'summary.json'), runSummarySchema, this.store.onDamage));
      if (summary?.state === 'completed') this.completed.set(name, summary);
      return summary;
    });
    return summaries
      .filter((summary) => summary !== undefined)
      .sort((a, b) => b.started_at.localeCompare(a.started_at) || a.run_id.localeCompare(b.run_id));
  }

  /** The runs about a recording, and those over many whose answer or draft draws on it. */
  async drawingOn(recordingId: string): Promise<RunSummary[]> {
    const all = await this.list();
    const draws = await pLimit(32).map(all, async ({ run_id, recording_id, scope }) => {
      const { result, hold } = (scope && (await this.read(run_id))) ?? {};
      const answer = result && 'response' in result ? result : undefined;
      const sources = [answer?.citations, answer?.recordings?.with_answer, hold?.draft?.citations];
      return [{ recording_id }, ...sources.flat()].some((source) => source?.recording_id === recordingId);
    });
    return all.filter((_, i) => draws[i]);
  }

  async remove(runId: string): Promise<void> {
    await removeFresh(this.folderOf(runId));
    await this.clearScratch(runId);
  }

  /** The answer's text while it is being written. It passes through a scratch file to stay out of the history. */
  async writeStream(runId: string, text: string): Promise<void> {
    const folder = scratchOf(this.store, runId);
    await mkdir(folder, { recursive: true });
    // Written many times a second, in a folder that goes with the run: so no wait for the disk, and no sweep.
    await writeFile(join(folder, 'next.txt'), text);
    await rename(join(folder, 'next.txt'), join(folder, 'answer.txt'));
  }

  readStream(runId: string): Promise<string | undefined> {
    return readFresh(join(scratchOf(this.store, runId), 'answer.txt'), (path) => readFile(path, 'utf8'));
  }

  clearScratch(runId: string): Promise<void> {
    return removeFresh(scratchOf(this.store, runId));
  }
}
