import pLimit from 'p-limit';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import type { BatchRef } from '../../src/domain/batch.js';
import type { WorkContext } from '../../src/domain/work-context.js';
import type { ActivityServices } from '../runner/services.js';
import { CALLS_AT_ONCE, currentWorkflow, openRun, stopRun, terminateMovedRun } from './row-runs.js';

/** Compares the rows that the store shows as open with Temporal, and returns those that are at work. */
export async function openBatch(
  { store }: ActivityServices,
  { batch, paused }: BatchRef & { paused: boolean },
  work: WorkContext,
): Promise<{ concurrency: number; running: string[] }> {
  const batchStore = batchStoreOf(store, batch);
  const { files } = batchStore;
  const record = await batchStore.update({
    ...currentWorkflow(),
    state: paused ? 'paused' : 'running',
    error: undefined,
  });
  const plan = await files.plan(record);
  const running: string[] = [];
  await pLimit(CALLS_AT_ONCE).map(await files.openRows(), async ([key, state]) => {
    if (!plan.has(key)) await stopRun(key, work);
    else if (state === 'running' && ((await openRun(key))?.taskQueue ?? record.task_queue) !== record.task_queue)
      await terminateMovedRun(key);
    if (!(await openRun(key))) await files.markOpen(key, undefined);
    else if (state === 'running') running.push(key);
  });
  await batchStore.update({ halted: undefined });
  return { concurrency: record.concurrency, running };
}
