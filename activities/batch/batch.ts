import { setTimeout as sleep } from 'node:timers/promises';
import { Context, log } from '@temporalio/activity';
import pLimit from 'p-limit';
import { readOrder } from '../../src/batch/batch-spec.js';
import type { Ledger, RunNews } from '../../src/batch/batch-store.js';
import { ledgerOf } from '../../src/batch/batch-stores.js';
import { type BatchStatus, type Halt, stopsBatch } from '../../src/domain/batch.js';
import { ConflictError, errorFrom } from '../../src/domain/errors.js';
import type { AnalyzeInput } from '../../src/domain/request.js';
import type { RunRecord } from '../../src/domain/run.js';
import type { Caller, Task } from '../../src/domain/work-context.js';
import { attend } from '../runner/run-activity.js';
import type { Dependencies } from '../runner/services.js';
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

function onLedger<In extends Named, Out>(
  { store }: Dependencies,
  work: (ledger: Ledger, input: In, task: Task) => Promise<Out>,
): Activity<In, Out> {
  return (input) =>
    attend({ runId: input.batch, background: true }, (task) => work(ledgerOf(store, input.batch), input, task));
}

function here(): { workflow_id: string; task_queue: string } {
  const { workflowExecution, taskQueue } = Context.current().info;
  return { workflow_id: workflowExecution?.workflowId ?? '', task_queue: taskQueue };
}

/** A row's own run stores and writes the row, so one that is reviewed weeks later needs no batch workflow. */
export function withRows(dependencies: Dependencies, record: Activity<Caller & { record: RunRecord }>): typeof record {
  const note = onLedger(dependencies, (ledger, { news }: Named & { news: RunNews }) => ledger.note(news));
  return async (input) => {
    const { batch } = input.record;
    if (batch === undefined) return record(input);
    // The run's own outcome is stored even if its row cannot be.
    await note({ batch, news: input.record }).finally(() => record(input));
  };
}

/** Reads the rows of a batch that was started without the client: from Temporal's CLI, or by a schedule. */
export function createPlanBatch({ store, settings }: Dependencies): Activity<{ input: unknown }, Named> {
  return ({ input }) =>
    attend({ runId: here().workflow_id, background: true }, async () => {
      const warn = (text: string): void => log.warn(text);
      const key = Context.current().info.workflowExecution?.runId ?? '';
      const order = await readOrder(input, { limits: settings.limits, warn, key });
      const ledger = ledgerOf(store, order.batchId);
      const other = (await ledger.shelf.record())?.workflow_id;
      if (other !== undefined && other !== here().workflow_id && (await openRun(other)))
        throw new ConflictError(`The workflow ${other} is already writing ${order.output}.`);
      await ledger.adopt(order, here(), warn);
      return { batch: order.batchId };
    });
}

/** Compares the rows that the store shows as open with Temporal, and returns those that are at work. */
export function createOpenBatch(
  dependencies: Dependencies,
): Activity<Named & { paused: boolean }, { concurrency: number; running: string[] }> {
  return onLedger(dependencies, async (ledger, { paused }, task) => {
    const { shelf } = ledger;
    const record = await ledger.update({ ...here(), state: paused ? 'paused' : 'running', error: undefined });
    const plan = await shelf.plan(record);
    const running: string[] = [];
    await pLimit(CALLS_AT_ONCE).map(await shelf.openRows(), async ([key, state]) => {
      if (!plan.has(key)) await stopRun(key, task);
      // The batch has moved to other model settings, and the old ones may never work again.
      else if (state === 'running' && ((await openRun(key))?.taskQueue ?? record.task_queue) !== record.task_queue)
        await terminateRun(key, MOVED);
      if (!(await openRun(key))) await shelf.markOpen(key, undefined);
      else if (state === 'running') running.push(key);
    });
    await ledger.update({ halted: undefined });
    return { concurrency: record.concurrency, running };
  });
}

/** The first rows that have not started, without those in `busy`. */
export function createNextRows(dependencies: Dependencies): Activity<Named & { busy: string[] }, Row[]> {
  return onLedger(dependencies, async (ledger, { busy }) => {
    const rows: Row[] = [];
    let chars = 0;
    for (const [{ key, id, input }, state] of await ledger.rowStates(await ledger.record())) {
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
export function createSettleRow(dependencies: Dependencies): Activity<Named & { key: string }> {
  return onLedger(dependencies, async (ledger, { key }, { signal }) => {
    const { shelf } = ledger;
    for (;;) {
      const run = await openRun(key);
      // The batch has moved, and its new workflow decides about this row.
      if ((await ledger.record()).task_queue !== here().task_queue) return;
      if (!run) break;
      if ((await shelf.openRows()).get(key) === 'waiting') return;
      if (run.taskQueue !== here().task_queue) {
        await terminateRun(key, MOVED);
        return shelf.markOpen(key, undefined);
      }
      await sleep(WATCH_MS, undefined, { signal });
    }
    const news = await endOf(key);
    if (!news) return shelf.markOpen(key, undefined);
    await ledger.note(news);
    if (news.error && stopsBatch(news.error)) throw errorFrom(news.error);
  });
}

/** Ends the batch. A halt first stops the rows at work, and a cancellation also those that wait for a person. */
export function createCloseBatch(
  dependencies: Dependencies,
): Activity<Named & { halt?: Halt; busy: string[] }, BatchStatus> {
  return onLedger(dependencies, async (ledger, { halt, busy }, task) => {
    if (!halt) {
      await ledger.reconcile();
      await ledger.update({ state: 'finished' });
      return ledger.status();
    }
    const stopRows = async (): Promise<void> => {
      const open = [...(await ledger.shelf.openRows())].filter(
        ([, state]) => state === 'running' || halt.state === 'cancelled',
      );
      await pLimit(CALLS_AT_ONCE).map(new Set([...busy, ...open.map(([key]) => key)]), async (key) => {
        await stopRun(key, task);
        await ledger.shelf.markOpen(key, undefined);
      });
    };
    // On a full disk the first fails, and the rows must stop all the same.
    await ledger.update({ ...halt, halted: true }).finally(stopRows);
    return ledger.status();
  });
}
