import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import { type BatchRow, batchRowSchema, batchStatusSchema, type RowState } from '../domain/batch.js';
import { SonicError } from '../domain/errors.js';
import { despiteStaleHandles, removeFresh } from '../files/fresh.js';
import { fileNameFor } from '../files/hash.js';
import { withLock } from '../files/lock.js';
import { listFolder } from '../files/missing.js';
import type { Store } from '../store/store.js';
import { readStored, writeStored } from '../store/stored-file.js';
import { type PlannedRow, plannedRowSchema } from './rows.js';

const recordSchema = batchStatusSchema.omit({ counts: true, state: true, elsewhere: true }).extend({
  /** Of its workflow. Once that has `finished`, the rows decide the batch's state. */
  state: z.enum(['running', 'paused', 'finished', 'stopped', 'cancelled']),
  /** Changes whenever the plan is written. */
  revision: z.string(),
  /** The batch has cancelled its own rows, which therefore have not failed. */
  halted: z.boolean().optional(),
  /** When it was last started or resumed. */
  resumedMs: z.number().optional(),
});
export type BatchRecord = z.infer<typeof recordSchema>;

export type OpenState = 'running' | 'waiting';
const LOCK = { staleMs: 10_000, longestWaitMs: 120_000 };
const READS_AT_ONCE = 32;

/** One batch's files. A row's state shows in the name of its file, so that counting rows takes three listings. */
export class BatchFiles {
  readonly folder: string;
  private readonly inTurn = pLimit(1);
  private cached?: { revision: string; rows: Map<string, PlannedRow> };

  constructor(
    readonly store: Store,
    readonly id: string,
  ) {
    this.folder = join(store.home, 'batches', fileNameFor(id));
  }

  record(): Promise<BatchRecord | undefined> {
    return readStored(join(this.folder, 'batch.json'), recordSchema, this.store.onDamage);
  }

  saveRecord(record: BatchRecord): Promise<void> {
    return writeStored(join(this.folder, 'batch.json'), record);
  }

  /** The rows by key, in the manifest's order. */
  async plan({ revision }: BatchRecord): Promise<Map<string, PlannedRow>> {
    if (this.cached?.revision === revision) return this.cached.rows;
    const rows = await this.storedPlan();
    if (!rows) throw new SonicError(`The list of rows of batch ${this.id} is damaged. Run its command again.`);
    this.cached = { revision, rows: new Map(rows.map((row) => [row.key, row])) };
    return this.cached.rows;
  }

  storedPlan(): Promise<PlannedRow[] | undefined> {
    return readStored(join(this.folder, 'plan.json'), z.array(plannedRowSchema), this.store.onDamage);
  }

  savePlan(rows: PlannedRow[]): Promise<void> {
    return writeStored(join(this.folder, 'plan.json'), rows);
  }

  /** The rows that have started and not ended. */
  async openRows(): Promise<Map<string, OpenState>> {
    const names = await listFolder(join(this.folder, 'open'));
    return new Map(names.map((name) => name.split('.') as [string, OpenState]));
  }

  /** Every row that is not pending. */
  async states(): Promise<Map<string, RowState>> {
    // Listed first, and ranked last: a row is open until its outcome is both stored and written out.
    const open = await this.openRows();
    return new Map<string, RowState>([...(await this.ended('failed')), ...(await this.ended('done')), ...open]);
  }

  async markOpen(key: string, state: OpenState | undefined): Promise<void> {
    const pathOf = (mark: string): string => join(this.folder, 'open', `${key}.${mark}`);
    if (state)
      await despiteStaleHandles(pathOf(state), async () => {
        await mkdir(join(this.folder, 'open'), { recursive: true });
        await writeFile(pathOf(state), '');
      });
    for (const other of ['running', 'waiting']) if (other !== state) await removeFresh(pathOf(other));
  }

  async outcome(key: string): Promise<BatchRow | undefined> {
    const read = (state: string): Promise<BatchRow | undefined> =>
      readStored(join(this.folder, state, `${key}.json`), batchRowSchema, this.store.onDamage);
    return (await read('done')) ?? read('failed');
  }

  /** Every stored outcome, also of rows that are no longer planned, and the keys of those that cannot be read. */
  async outcomes(): Promise<{ intact: Map<string, BatchRow>; damaged: Set<string> }> {
    const keys = [...(await this.ended('done')), ...(await this.ended('failed'))].map(([key]) => key);
    const rows = await pLimit(READS_AT_ONCE).map(keys, (key) => this.outcome(key));
    const intact = new Map(keys.flatMap((key, i) => (rows[i] ? [[key, rows[i]] as const] : [])));
    return { intact, damaged: new Set(keys.filter((key) => !intact.has(key))) };
  }

  saveOutcome(key: string, row: BatchRow): Promise<void> {
    return writeStored(join(this.folder, row.state, `${key}.json`), row);
  }

  async removeOutcome(key: string): Promise<void> {
    for (const state of ['done', 'failed']) await removeFresh(join(this.folder, state, `${key}.json`));
  }

  /** Keeps out the other commands and workers, on any host. */
  locked<T>(action: () => Promise<T>): Promise<T> {
    // The worst that two holders can do is to write a line twice, which the batch's end repairs.
    return this.inTurn(() => withLock(join(this.store.home, 'batches', `.${fileNameFor(this.id)}`), LOCK, action));
  }

  private async ended(state: 'done' | 'failed'): Promise<[string, RowState][]> {
    return (await listFolder(join(this.folder, state))).map((name) => [name.replace(/\.json$/, ''), state]);
  }
}
