import { randomBytes } from 'node:crypto';
import { rm, stat } from 'node:fs/promises';
import {
  type BatchRow,
  type BatchState,
  type BatchStatus,
  DEFAULT_CONCURRENCY,
  type RowPage,
  type RowState,
  stopsBatch,
} from '../domain/batch.js';
import { ConflictError, NotFoundError } from '../domain/errors.js';
import { isOpen, type RunRecord } from '../domain/run.js';
import { ifExists } from '../files/missing.js';
import type { BatchRecord, Shelf } from './batch-files.js';
import type { Order } from './batch-spec.js';
import { OutputFile } from './output/output-file.js';
import { labelsOf, type PlannedRow } from './rows.js';

/** What a run says of itself, as far as its row is concerned. */
export type RunNews = Pick<RunRecord, 'run_id' | 'state' | 'result' | 'error'>;

/** The truth about one batch: its rows and their outcomes. It keeps the output file in step with them. */
export class Ledger {
  private output?: { revision: string; file: OutputFile };

  constructor(readonly shelf: Shelf) {}

  async record(): Promise<BatchRecord> {
    const record = await this.shelf.record();
    if (record) return record;
    throw new NotFoundError(`There is no batch ${JSON.stringify(this.shelf.id)}. \`sonic batch list\` lists them.`);
  }

  update(changes: Partial<BatchRecord>): Promise<BatchRecord> {
    return this.shelf.locked(async () => {
      const before = await this.record();
      const record = { ...before, ...changes };
      if (JSON.stringify(record) !== JSON.stringify(before)) await this.shelf.saveRecord(record);
      return record;
    });
  }

  /** Throws what `adopt` would, and changes nothing. */
  check(order: Order): Promise<void> {
    return this.shelf.locked(async () => {
      await refuseOtherSource(await this.shelf.record(), order);
      const { intact, damaged } = await this.shelf.outcomes();
      const damagedIds = order.rows.filter(({ key }) => damaged.has(key)).map(({ id }) => id);
      if (order.output) await new OutputFile(order.output).verify([...intact.values()], damagedIds);
    });
  }

  /** Makes the order's rows the batch's. A row that was finished under the same key stays finished. */
  adopt(
    order: Order,
    where: Pick<BatchRecord, 'task_queue' | 'workflow_id'>,
    warn: (text: string) => void,
  ): Promise<BatchRecord> {
    const { shelf } = this;
    return shelf.locked(async () => {
      const { source, output, concurrency } = order;
      const before = await shelf.record();
      const sameSource = !before || before.source === source;
      await refuseOtherSource(before, order);
      const earlier = (await shelf.storedPlan()) ?? [];
      const states = await shelf.states();
      const keys = new Map(order.rows.map(({ id, key }) => [id, key]));
      const finished = earlier.filter(({ key }) => ['done', 'failed'].includes(states.get(key) ?? ''));
      const changed = finished.filter(({ id, key, error }) => !error && (keys.get(id) ?? key) !== key);
      // People clear a watched folder of what has been read, and expect to keep its rows.
      const gone =
        order.isFolder && sameSource ? earlier.filter(({ id, key }) => !keys.has(id) && states.has(key)) : [];
      const rows = [...gone, ...order.rows];
      const record: BatchRecord = {
        ...before,
        ...where,
        batch_id: shelf.id,
        state: 'running',
        error: undefined,
        source,
        output,
        concurrency: concurrency ?? before?.concurrency ?? DEFAULT_CONCURRENCY,
        started_at: before?.started_at ?? new Date().toISOString(),
        revision: randomBytes(8).toString('hex'),
      };
      await this.mend(record, rows, { earlier, retryFailed: order.retryFailed });
      await shelf.savePlan(rows);
      await shelf.saveRecord(record);
      if (changed.length > 0)
        warn(
          `${changed.length} finished row(s), such as ${JSON.stringify(changed[0]?.id)}, now ask something else. Their lines are replaced.`,
        );
      const dropped = order.isFolder ? [] : finished.filter(({ id, error }) => !error && !keys.has(id));
      if (dropped.length > 0)
        warn(
          `${dropped.length} finished row(s) are no longer listed, and leave the output. Put them back to get them again at no cost.`,
        );
      return record;
    });
  }

  /** Takes note of a row's run. A row's first outcome stands, however often it is reported. */
  note({ run_id: key, state, result, error }: RunNews): Promise<void> {
    const { shelf } = this;
    if (isOpen(state)) return this.noteOpen(key, state as 'running' | 'waiting');
    return shelf.locked(async () => {
      const record = await shelf.record();
      const planned = record && (await shelf.plan(record)).get(key);
      const blameless = state === 'cancelled' ? record?.halted : error && stopsBatch(error);
      if (!record || !planned || blameless) return shelf.markOpen(key, undefined);
      const ending =
        result && 'response' in result ? { result } : { error: error?.message ?? 'The run was cancelled.' };
      if (!(await shelf.outcome(key)))
        await shelf.saveOutcome(key, { ...rowOf(planned, 'result' in ending ? 'done' : 'failed'), ...ending });
      try {
        // Read back, so that the line is the very one that the stored outcome gives later.
        const [file, row] = [this.outputOf(record), await shelf.outcome(key)];
        if (file && row && !(await file.add(row))) await this.mend(record, [...(await shelf.plan(record)).values()]);
      } finally {
        await shelf.markOpen(key, undefined);
      }
    });
  }

  /** Checks the whole output against the store, and mends it. */
  reconcile(): Promise<void> {
    return this.shelf.locked(async () => {
      const record = await this.record();
      await this.mend(record, [...(await this.shelf.plan(record)).values()]);
      await this.shelf.sweep();
    });
  }

  async status(): Promise<BatchStatus> {
    const record = await this.record();
    const { revision: _revision, halted: _halted, ...shown } = record;
    const rows = await this.rowStates(record);
    const counts = { total: rows.length, pending: 0, running: 0, waiting: 0, done: 0, failed: 0 };
    for (const [, state] of rows) counts[state] += 1;
    if (record.state !== 'finished') return { ...shown, state: record.state, counts };
    const left: [number, BatchState][] = [
      [counts.running, 'running'],
      [counts.pending, 'stopped'],
      [counts.waiting, 'waiting'],
    ];
    const state = left.find(([count]) => count > 0)?.[1] ?? 'completed';
    return { ...shown, state, counts, ...(state === 'stopped' && { error: 'Some rows must be run again.' }) };
  }

  async rowStates(record: BatchRecord): Promise<[PlannedRow, RowState][]> {
    const [plan, states] = await Promise.all([this.shelf.plan(record), this.shelf.states()]);
    return [...plan.values()].map((row) => [row, states.get(row.key) ?? 'pending']);
  }

  async page({ state, offset, limit }: { state?: RowState; offset: number; limit: number }): Promise<RowPage> {
    const matching = (await this.rowStates(await this.record())).filter((row) => !state || row[1] === state);
    const rows: BatchRow[] = [];
    for (const [row, state] of matching.slice(offset, offset + limit)) {
      const ended = state === 'done' || state === 'failed';
      rows.push(ended ? ((await this.shelf.outcome(row.key)) ?? rowOf(row, 'pending')) : rowOf(row, state));
    }
    const next = offset + limit;
    return { rows, total: matching.length, ...(next < matching.length && { next_offset: next }) };
  }

  remove(): Promise<void> {
    return this.shelf.locked(() => rm(this.shelf.folder, { recursive: true, force: true }));
  }

  private async noteOpen(key: string, state: 'running' | 'waiting'): Promise<void> {
    if (await this.shelf.record()) await this.shelf.markOpen(key, state);
  }

  /** A line is written after its outcome is stored, and removed before: so every line in the file has an outcome. */
  private async mend(
    record: BatchRecord,
    rows: PlannedRow[],
    { earlier = rows, retryFailed = false } = {},
  ): Promise<void> {
    const { shelf } = this;
    const { intact, damaged } = await shelf.outcomes();
    const file = this.outputOf(record);
    const damagedIds = [...earlier, ...rows].filter(({ key }) => damaged.has(key)).map(({ id }) => id);
    const content = await file?.verify([...intact.values()], damagedIds);

    const redone = new Set(damaged);
    for (const row of rows) {
      if (!row.error && retryFailed && intact.get(row.key)?.state === 'failed') redone.add(row.key);
      if (!row.error || intact.has(row.key)) continue;
      const failed = { ...rowOf(row, 'failed'), error: row.error };
      await shelf.saveOutcome(row.key, failed);
      intact.set(row.key, failed);
      redone.delete(row.key);
    }
    const wanted = rows.flatMap(({ key }) => (redone.has(key) ? [] : (intact.get(key) ?? [])));
    if (content) await file?.mend(content, wanted);
    for (const key of redone) await shelf.removeOutcome(key);
  }

  private outputOf({ output, revision }: BatchRecord): OutputFile | undefined {
    if (output === undefined) return undefined;
    if (this.output?.revision !== revision) this.output = { revision, file: new OutputFile(output) };
    return this.output.file;
  }
}

function rowOf({ id, key, input, error }: PlannedRow, state: RowState): BatchRow {
  return { id, state, ...labelsOf(input), ...(state !== 'pending' && !error && { run_id: key }) };
}

async function refuseOtherSource(record: BatchRecord | undefined, { source, output }: Order): Promise<void> {
  if (!record || record.source === source || !output || !(await ifExists(stat(output)))?.size) return;
  throw new ConflictError(
    `${output} is the output of a batch over ${record.source ?? 'other rows'}. Name another output, or move that file away.`,
  );
}
