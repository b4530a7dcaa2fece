import pLimit from 'p-limit';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import type { BatchOverview, BatchRef } from '../../src/domain/batch.js';
import type { ActivityServices } from '../runner/services.js';
import { CALLS_AT_ONCE, currentWorkflow, openRun, recordEndedRun } from './row-runs.js';

/** Counts the rows. With `verify`, first stores the outcome of each open row whose run ended without doing so. */
export async function surveyBatch(
  { store }: ActivityServices,
  { batch, verify }: BatchRef & { verify: boolean },
): Promise<BatchOverview> {
  const batchStore = batchStoreOf(store, batch);
  if ((await batchStore.record()).task_queue !== currentWorkflow().task_queue)
    return { ...(await batchStore.overview()), moved: true };
  if (verify)
    await pLimit(CALLS_AT_ONCE).map((await batchStore.files.openRows()).keys(), async (key) => {
      if (!(await openRun(key))) await recordEndedRun(batchStore, key);
    });
  return batchStore.overview();
}
