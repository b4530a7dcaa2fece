import { ENGINES } from '../src/agent/engines/engines.js';
import { foldOldTurns } from '../src/agent/steps/memory.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { Thread } from '../src/store/threads.js';
import type { ActivityServices } from './runner/services.js';

/** Folds a thread's oldest turns into its summary. */
export async function remember(
  services: ActivityServices,
  { thread, recordingId }: Caller & { thread: string; recordingId: string },
  work: WorkContext,
): Promise<void> {
  await foldOldTurns(new Thread(services.store, recordingId, thread), (summary, turns) =>
    ENGINES[services.engine].summarizeTurns(services, summary, turns, work),
  );
}
