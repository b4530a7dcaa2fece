import { join } from 'node:path';
import type { StepReport } from '../src/domain/run.js';
import type { Caller } from '../src/domain/work-context.js';
import { sweepPartials } from '../src/files/atomic-write.js';
import { listFolder } from '../src/files/missing.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

export type Cleanup = (input: Caller & { recordingId?: string }) => Promise<StepReport>;

/** Removes the run's scratch files, and the half-written files of workers that were killed during it. */
export function createCleanup({ store, runs }: ActivityServices): Cleanup {
  return ({ recordingId, ...caller }) =>
    runActivity(caller, async () => {
      await runs.clearScratch(caller.runId);
      const folders = [join(store.home, 'catalog'), join(store.home, 'probes')];
      if (recordingId) {
        const root = store.folderOf(recordingId);
        const inside = (await listFolder(root)).filter((name) => !name.includes('.'));
        folders.push(root, ...inside.map((name) => join(root, name)));
      }
      await Promise.all(folders.map(sweepPartials));
      return {};
    });
}
