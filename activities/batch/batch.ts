import { setTimeout as sleep } from 'node:timers/promises';
import { Context, log } from '@temporalio/activity';
import pLimit from 'p-limit';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import type { BatchStore, RunUpdate } from '../../src/batch/batch-store.js';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import { type BatchStatus, type Halt, stopsBatch } from '../../src/domain/batch.js';
import { ConflictError, errorFrom } from '../../src/domain/errors.js';
import type { AnalyzeInput } from '../../src/domain/request.js';
import type { RunRecord } from '../../src/domain/run.js';
import type { Caller, WorkContext } from '../../src/domain/work-context.js';
import { runActivity } from '../runner/run-activity.js';
import type { ActivityServices } from '../runner/services.js';
import { endOf, openRun, stopRun, terminateRun } from './row-runs.js';

const PAGE_ROWS = 100;
const PAGE_CHARS = 50_000;
const CALLS_AT_ONCE = 16;
const WATCH_MS = 1000;
const MOVED = 'Its batch was resumed with other settings.';

export interface Row {
  key: string;
  id: string;
  input: AnalyzeInput;
}

type Activity<In, Out = void> = (input: In) => Promise<Out>;
interface Named {
  batch: string;
}

function onBatchStore<In extends Named, Out>(
  { store }: ActivityServices,
  action: (batchStore: BatchStore, input: In, work: WorkContext) => Promise<Out>,
): Activity<In, Out> {
  return (input) =>
    runActivity({ runId: input.batch, background: true }, (work) =>
      action(batchStoreOf(store, input.batch), input, work),
    );
}

function here(): { workflow_id: string; task_queue: string } {
  const { workflowExecution, taskQueue } = Context.current().info;
  return { workflow_id: workflowExecution?.workflowId ?? '', task_queue: taskQueue };
}

/** A row's own run stores and writes the row, so one that is reviewed weeks later needs no batch workflow. */
export function withRows(services: ActivityServices, record: Activity<Caller & { record: RunRecord }>): typeof record {
  const note = onBatchStore(services, (batchStore, { news }: Named & { news: RunUpdate }) =>
    batchStore.recordRun(news),
  );
  return async (input) => {
    const { batch } = input.record;
    if (batch === undefined) return record(input);
    // The run's own outcome is stored even if its row cannot be.
    await note({ batch, news: input.record }).finally(() => record(input));
  };
}

/** Reads the rows of a batch that was started without the client: from Temporal's CLI, or by a schedule. */
export function createPlanBatch({ store, settings }: ActivityServices): Activity<{ input: unknown }, Named> {
  return ({ input }) =>
    runActivity({ runId: here().workflow_id, background: true }, async () => {
      const warn = (text: string): void => log.warn(text);
      const key = Context.current().info.workflowExecution?.runId ?? '';
      const spec = await readBatchSpec(input, { limits: settings.limits, warn, key });
      const batchStore = batchStoreOf(store, spec.batchId);
      const other = (await batchStore.files.record())?.workflow_id;
      if (other !== undefined && other !== here().workflow_id && (await openRun(other)))
        throw new ConflictError(`The workflow ${other} is already writing ${spec.output}.`);
      await batchStore.adopt(spec, here(), warn);
      return { batch: spec.batchId };
    });
}

/** Compares the rows that the store shows as open with Temporal, and returns those that are at work. */
export function createOpenBatch(
  services: ActivityServices,
): Activity<Named & { paused: boolean }, { concurrency: number; running: string[] }> {
  return onBatchStore(services, async (batchStore, { paused }, work) => {
    const { files } = batchStore;
    const record = await batchStore.update({ ...here(), state: paused ? 'paused' : 'running', error: undefined });
    const plan = await files.plan(record);
    const running: string[] = [];
    await pLimit(CALLS_AT_ONCE).map(await files.openRows(), async ([key, state]) => {
      if (!plan.has(key)) await stopRun(key, work);
      // The batch has moved to other model settings, and the old ones may never work again.
      else if (state === 'running' && ((await openRun(key))?.taskQueue ?? record.task_queue) !== record.task_queue)
        await terminateRun(key, MOVED);
      if (!(await openRun(key))) await files.markOpen(key, undefined);
      else if (state === 'running') running.push(key);
    });
    await batchStore.update({ halted: undefined });
    return { concurrency: record.concurrency, running };
  });
}

/** The first rows that have not started, without those in `busy`. */
export function createNextRows(services: ActivityServices): Activity<Named & { busy: string[] }, Row[]> {
  return onBatchStore(services, async (batchStore, { busy }) => {
    const rows: Row[] = [];
    let chars = 0;
    for (const [{ key, id, input }, state] of await batchStore.rowStates(await batchStore.record())) {
      if (state !== 'pending' || busy.includes(key)) continue;
      rows.push({ key, id, input: input as AnalyzeInput });
      chars += JSON.stringify(input).length + id.length;
      if (rows.length >= PAGE_ROWS || chars >= PAGE_CHARS) break;
    }
    return rows;
  });
}

/**
 * Waits until a row that is not this workflow's child has ended or waits for a person, and stores the outcome of one
 * that could not store its own.
 */
export function createSettleRow(services: ActivityServices): Activity<Named & { key: string }> {
  return onBatchStore(services, async (batchStore, { key }, { signal }) => {
    const { files } = batchStore;
    for (;;) {
      const run = await openRun(key);
      // The batch has moved, and its new workflow decides about this row.
      if ((await batchStore.record()).task_queue !== here().task_queue) return;
      if (!run) break;
      if ((await files.openRows()).get(key) === 'waiting') return;
      if (run.taskQueue !== here().task_queue) {
        await terminateRun(key, MOVED);
        return files.markOpen(key, undefined);
      }
      await sleep(WATCH_MS, undefined, { signal });
    }
    const news = await endOf(key);
    if (!news) return files.markOpen(key, undefined);
    await batchStore.recordRun(news);
    if (news.error && stopsBatch(news.error)) throw errorFrom(news.error);
  });
}

/** Ends the batch. A halt first stops the rows at work, and a cancellation also those that wait for a person. */
export function createCloseBatch(
  services: ActivityServices,
): Activity<Named & { halt?: Halt; busy: string[] }, BatchStatus> {
  return onBatchStore(services, async (batchStore, { halt, busy }, work) => {
    if (!halt) {
      await batchStore.reconcile();
      await batchStore.update({ state: 'finished' });
      return batchStore.status();
    }
    const stopRows = async (): Promise<void> => {
      const open = [...(await batchStore.files.openRows())].filter(
        ([, state]) => state === 'running' || halt.state === 'cancelled',
      );
      await pLimit(CALLS_AT_ONCE).map(new Set([...busy, ...open.map(([key]) => key)]), async (key) => {
        await stopRun(key, work);
        await batchStore.files.markOpen(key, undefined);
      });
    };
    // On a full disk the first fails, and the rows must stop all the same.
    await batchStore.update({ ...halt, halted: true }).finally(stopRows);
    return batchStore.status();
  });
}
