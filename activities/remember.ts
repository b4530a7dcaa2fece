import { foldOldTurns } from '../src/agent/steps/memory.js';
import type { Caller } from '../src/domain/work-context.js';
import { Thread } from '../src/store/threads.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

export type Remember = (input: Caller & { thread: string; recordingId: string }) => Promise<void>;

export function createRemember(services: ActivityServices): Remember {
  return (input) =>
    runActivity(input, (work) =>
      foldOldTurns(services, new Thread(services.store, input.recordingId, input.thread), work),
    );
}
