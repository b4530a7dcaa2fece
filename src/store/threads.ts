import { join } from 'node:path';
import { z } from 'zod';
import { spanSchema } from '../domain/evidence.js';
import { fileNameFor } from '../files/hash.js';
import { listFolder } from '../files/missing.js';
import type { Store } from './store.js';
import { readStored, writeStored } from './stored-file.js';

const turnSchema = z.object({
  query: z.string(),
  response: z.string(),
  /** The first citation, to which "after that" refers. */
  span: spanSchema.optional(),
});
export type ThreadTurn = z.infer<typeof turnSchema>;

const digestSchema = z.object({ text: z.string(), turns: z.number() });

/** A thread's memory of one recording. */
export class Thread {
  private readonly folder: string;

  constructor(
    private readonly store: Store,
    recordingId: string,
    threadId: string,
  ) {
    this.folder = join(store.folderOf(recordingId), 'threads', fileNameFor(threadId));
  }

  async add(runId: string, endedAt: string, turn: ThreadTurn): Promise<void> {
    await writeStored(join(this.folder, 'turns', `${Date.parse(endedAt)}-${fileNameFor(runId)}.json`), turn);
  }

  /** Gives a new thread the turns that came before it. Their names sort before those of its own, which start with a time. */
  async open(turns: ThreadTurn[]): Promise<void> {
    for (const [i, turn] of turns.entries())
      await writeStored(join(this.folder, 'turns', `0-${String(i).padStart(4, '0')}.json`), turn);
  }

  /** The summary of the oldest turns, how many it covers, and the turns since. */
  async recall(): Promise<{ summary: string; summarized: number; turns: ThreadTurn[] }> {
    const digest = await readStored(join(this.folder, 'summary.json'), digestSchema, this.store.onDamage);
    const names = (await listFolder(join(this.folder, 'turns'))).slice(digest?.turns ?? 0);
    const turns = await Promise.all(
      names.map((name) => readStored(join(this.folder, 'turns', name), turnSchema, this.store.onDamage)),
    );
    const lost: ThreadTurn = { query: '(lost)', response: '(lost)' };
    return { summary: digest?.text ?? '', summarized: digest?.turns ?? 0, turns: turns.map((turn) => turn ?? lost) };
  }

  summarize(text: string, turns: number): Promise<void> {
    return writeStored(join(this.folder, 'summary.json'), { text, turns });
  }
}
