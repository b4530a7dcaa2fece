import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import { type BatchRef, stopsBatch } from '../../src/domain/batch.js';
import { errorFrom } from '../../src/domain/errors.js';
import { boundedWait, type WorkContext } from '../../src/domain/work-context.js';
import { describeWorkflow } from '../../src/temporal/workflow-status.js';
import type { ActivityServices } from '../runner/services.js';
import { currentWorkflow, openRun, recordEndedRun, terminateMovedRun } from './row-runs.js';

const WATCH_MS = 1000;

/**
 * Waits until a row that is not this workflow's child has ended or waits for a person, and stores the outcome of one
 * that could not store its own.
 */
export async function settleRow(
  { store }: ActivityServices,
  { batch, key }: BatchRef & { key: string },
  work: WorkContext,
): Promise<void> {
  const batchStore = batchStoreOf(store, batch);
  const { files } = batchStore;
  const { task_queue: queue } = currentWorkflow();
  for (;;) {
    const run = await openRun(key);
    // The batch has moved, and its new workflow decides about this row.
    if ((await batchStore.record()).task_queue !== queue) return;
    if (!run) break;
    if ((await files.openRows()).get(key) === 'waiting') return;
    if (run.taskQueue !== queue) {
      await terminateMovedRun(key);
      return files.markOpen(key, undefined);
    }
    await boundedWait(work, sleep(WATCH_MS, undefined, { signal: work.signal }));
  }
  const outcome = await recordEndedRun(batchStore, key);
  if (outcome?.state !== 'failed' || !stopsBatch(outcome.error)) return;
  // What failed before the batch was resumed may have been put right since. The row runs again, which shows it.
  const startedMs = (await describeWorkflow(Context.current().client, key))?.startTime.getTime() ?? 0;
  if (startedMs >= ((await batchStore.record()).resumedMs ?? 0)) throw errorFrom(outcome.error);
}
