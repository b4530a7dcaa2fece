import pLimit from 'p-limit';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import type { BatchOverview, BatchRef, Halt } from '../../src/domain/batch.js';
import type { WorkContext } from '../../src/domain/work-context.js';
import type { ActivityServices } from '../runner/services.js';
import { CALLS_AT_ONCE, stopRun } from './row-runs.js';

/** Ends the batch. A halt first stops the rows at work, and a cancellation also those that wait for a person. */
export async function closeBatch(
  { store, runs }: ActivityServices,
  { batch, halt, busy }: BatchRef & { halt?: Halt; busy: string[] },
  work: WorkContext,
): Promise<BatchOverview> {
  const batchStore = batchStoreOf(store, batch);
  if (!halt) {
    await batchStore.reconcile();
    // Its rows' URLs are among these files.
    if ((await batchStore.status()).counts.pending === 0) await runs.clearScratch(batch);
    await batchStore.update({ state: 'finished' });
    return batchStore.overview();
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
  return batchStore.overview();
}
