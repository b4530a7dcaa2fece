import { randomBytes } from 'node:crypto';
import {
  type BatchOverview,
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
import { shorten } from '../domain/text.js';
import type { Warning } from '../domain/warnings.js';
import { holdLinks } from '../download/links.js';
import { removeFresh, statFresh } from '../files/fresh.js';
import { scratchOf } from '../store/runs.js';
import { TokenBudget } from '../store/token-budget.js';
import type { BatchFiles, BatchRecord } from './batch-files.js';
import type { BatchSpec } from './batch-spec.js';
import { OutputFile } from './output/output-file.js';
import { labelsOf, type PlannedRow } from './rows.js';

const FAILURES_SHOWN = 10;

/** What a run says of itself, as far as its row is concerned. */
export type RunUpdate = Pick<RunRecord, 'run_id' | 'state' | 'result' | 'error'>;

/** The truth about one batch: its rows and their outcomes. It keeps the output file in step with them. */
export class BatchStore {
  private output?: { revision: string; file: OutputFile };

  readonly budget: TokenBudget;

  constructor(readonly files: BatchFiles) {
    this.budget = new TokenBudget(files.folder);
  }

  async record(): Promise<BatchRecord> {
    const record = await this.files.record();
    if (record) return record;
    throw new NotFoundError(`There is no batch ${JSON.stringify(this.files.id)}. \`sonic batch list\` lists them.`);
  }

  update(changes: Partial<BatchRecord>): Promise<BatchRecord> {
    return this.files.locked(async () => {
      const before = await this.record();
      const record = { ...before, ...changes };
      if (JSON.stringify(record) !== JSON.stringify(before)) await this.files.saveRecord(record);
      return record;
    });
  }

  /** Throws what `adopt` would, and changes nothing. */
  check(spec: BatchSpec): Promise<void> {
    return this.files.locked(async () => {
      await refuseOtherSource(await this.files.record(), spec);
      const { intact, damaged } = await this.files.outcomes();
      const damagedIds = spec.rows.filter(({ key }) => damaged.has(key)).map(({ id }) => id);
      if (spec.output) await new OutputFile(spec.output).verify([...intact.values()], damagedIds);
    });
  }

  /** Makes the spec's rows the batch's. A row that was finished under the same key stays finished. */
  adopt(
    spec: BatchSpec,
    where: Pick<BatchRecord, 'task_queue' | 'workflow_id'>,
    warn: (warning: Warning) => void,
  ): Promise<BatchRecord> {
    const { files } = this;
    return files.locked(async () => {
      const { source, output, concurrency } = spec;
      const before = await files.record();
      const sameSource = !before || before.source === source;
      await refuseOtherSource(before, spec);
      const earlier = (await files.storedPlan()) ?? [];
      const states = await files.states();
      const keys = new Map(spec.rows.map(({ id, key }) => [id, key]));
      const finished = earlier.filter(({ key }) => ['done', 'failed'].includes(states.get(key) ?? ''));
      const changed = finished.filter(({ id, key, error }) => !error && (keys.get(id) ?? key) !== key);
      // People clear a watched folder of what has been read, and expect to keep its rows.
      const gone = spec.isFolder && sameSource ? earlier.filter(({ id, key }) => !keys.has(id) && states.has(key)) : [];
      const rows = [...gone, ...spec.rows];
      const record: BatchRecord = {
        ...before,
        ...where,
        batch_id: files.id,
        state: 'running',
        error: undefined,
        source,
        output,
        concurrency: concurrency ?? before?.concurrency ?? DEFAULT_CONCURRENCY,
        started_at: before?.started_at ?? new Date().toISOString(),
        resumedMs: Date.now(),
        revision: randomBytes(8).toString('hex'),
      };
      await this.repair(record, rows, { earlier, retryFailed: spec.retryFailed });
      await this.openBudget(before, spec.maxTokens);
      await holdLinks(files.store, files.id, spec.links ?? []);
      await files.savePlan(rows);
      await files.saveRecord(record);
      if (changed.length > 0)
        warn({
          code: 'rows_changed',
          message: `${changed.length} finished row(s), such as ${JSON.stringify(changed[0]?.id)}, now ask something else. Their lines are replaced.`,
        });
      const dropped = spec.isFolder ? [] : finished.filter(({ id, error }) => !error && !keys.has(id));
      if (dropped.length > 0)
        warn({
          code: 'rows_changed',
          message: `${dropped.length} finished row(s) are no longer listed, and leave the output. Put them back to get them again at no cost.`,
        });
      return record;
    });
  }

  /** Marks the batch as running on `taskQueue`. Without `maxTokens` it keeps its last limit. */
  async resume(taskQueue: string, maxTokens: number | undefined): Promise<BatchRecord> {
    await this.openBudget(await this.record(), maxTokens ?? (await this.budget.limit()));
    return this.update({ state: 'running', error: undefined, task_queue: taskQueue, resumedMs: Date.now() });
  }

  /** Records a row's run. A row's first outcome stands, however often it is reported. */
  recordRun({ run_id: key, state, result, error }: RunUpdate): Promise<void> {
    const { files } = this;
    if (isOpen(state)) return this.recordOpenRun(key, state as 'running' | 'waiting');
    return files.locked(async () => {
      const record = await files.record();
      const planned = record && (await files.plan(record)).get(key);
      const blameless = state === 'cancelled' ? record?.halted : error && stopsBatch(error);
      if (!record || !planned || blameless) return files.markOpen(key, undefined);
      const ending =
        result && 'response' in result ? { result } : { error: error?.message ?? 'The run was cancelled.' };
      if (!(await files.outcome(key)))
        await files.saveOutcome(key, { ...rowOf(planned, 'result' in ending ? 'done' : 'failed'), ...ending });
      try {
        // Read back, so that the line is the very one that the stored outcome gives later.
        const [file, row] = [this.outputOf(record), await files.outcome(key)];
        if (file && row && !(await file.add(row))) await this.repair(record, [...(await files.plan(record)).values()]);
      } finally {
        await files.markOpen(key, undefined);
      }
    });
  }

  /** Checks the whole output against the store, and repairs it. */
  reconcile(): Promise<void> {
    return this.files.locked(async () => {
      const record = await this.record();
      await this.repair(record, [...(await this.files.plan(record)).values()]);
    });
  }

  async status(): Promise<BatchStatus> {
    const record = await this.record();
    const { revision: _revision, halted: _halted, resumedMs: _resumedMs, ...shown } = record;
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

  async overview(): Promise<BatchOverview> {
    const status = await this.status();
    const failed =
      status.counts.failed > 0 ? (await this.page({ state: 'failed', offset: 0, limit: FAILURES_SHOWN })).rows : [];
    return {
      ...status,
      failures: failed.map(({ id, error = '' }) => ({ id: shorten(id, 200), error: shorten(error, 500) })),
    };
  }

  async rowStates(record: BatchRecord): Promise<[PlannedRow, RowState][]> {
    const [plan, states] = await Promise.all([this.files.plan(record), this.files.states()]);
    return [...plan.values()].map((row) => [row, states.get(row.key) ?? 'pending']);
  }

  async page({ state, offset, limit }: { state?: RowState; offset: number; limit: number }): Promise<RowPage> {
    const matching = (await this.rowStates(await this.record())).filter((row) => !state || row[1] === state);
    const rows: BatchRow[] = [];
    for (const [row, state] of matching.slice(offset, offset + limit)) rows.push(await this.row(row, state));
    const next = offset + limit;
    return { rows, total: matching.length, ...(next < matching.length && { next_offset: next }) };
  }

  /** A row of `rowStates`, with its result or error if it has ended. */
  async row(planned: PlannedRow, state: RowState): Promise<BatchRow> {
    if (state !== 'done' && state !== 'failed') return rowOf(planned, state);
    return (await this.files.outcome(planned.key)) ?? rowOf(planned, 'pending');
  }

  remove(): Promise<void> {
    const { files } = this;
    return files.locked(async () => {
      await removeFresh(scratchOf(files.store, files.id));
      await removeFresh(files.folder);
    });
  }

  /** An attempt lasts until the batch ends. A command that joins it can change the limit, but not what is spent. */
  private async openBudget(before: BatchRecord | undefined, maxTokens: number | undefined): Promise<void> {
    if (before?.state !== 'running' && before?.state !== 'paused') await this.budget.begin(maxTokens);
    else if (maxTokens !== undefined) await this.budget.setLimit(maxTokens);
  }

  private async recordOpenRun(key: string, state: 'running' | 'waiting'): Promise<void> {
    if (await this.files.record()) await this.files.markOpen(key, state);
  }

  /** A line is written after its outcome is stored, and removed before: so every line in the file has an outcome. */
  private async repair(
    record: BatchRecord,
    rows: PlannedRow[],
    { earlier = rows, retryFailed = false } = {},
  ): Promise<void> {
    const { files } = this;
    const { intact, damaged } = await files.outcomes();
    const file = this.outputOf(record);
    const damagedIds = [...earlier, ...rows].filter(({ key }) => damaged.has(key)).map(({ id }) => id);
    const content = await file?.verify([...intact.values()], damagedIds);

    const redone = new Set(damaged);
    for (const row of rows) {
      if (!row.error && retryFailed && intact.get(row.key)?.state === 'failed') redone.add(row.key);
      if (!row.error || intact.has(row.key)) continue;
      const failed = { ...rowOf(row, 'failed'), error: row.error };
      await files.saveOutcome(row.key, failed);
      intact.set(row.key, failed);
      redone.delete(row.key);
    }
    const wanted = rows.flatMap(({ key }) => (redone.has(key) ? [] : (intact.get(key) ?? [])));
    if (content) await file?.repair(content, wanted);
    for (const key of redone) await files.removeOutcome(key);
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

async function refuseOtherSource(record: BatchRecord | undefined, { source, output }: BatchSpec): Promise<void> {
  if (!record || record.source === source || !output || !(await statFresh(output))?.size) return;
  throw new ConflictError(
    `${output} is the output of a batch over ${record.source ?? 'other rows'}. Name another output, or move that file away.`,
  );
}
