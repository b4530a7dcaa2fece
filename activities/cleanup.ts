import type { StepReport } from '../src/domain/run.js';
import type { Caller } from '../src/domain/work-context.js';
import { sweepDownloads } from '../src/download/copies.js';
import type { ActivityServices } from './runner/services.js';

/** Removes the run's scratch files, and the half-written files of workers that were killed during it. */
export async function cleanup(
  { store, runs }: ActivityServices,
  { runId, recordingId }: Caller & { recordingId?: string },
): Promise<StepReport> {
  await runs.clearScratch(runId);
  await store.sweep(recordingId);
  await sweepDownloads(store);
  return {};
}
