import { foldOldTurns } from '../src/agent/steps/memory.js';
import type { Caller } from '../src/domain/work-context.js';
import { Thread } from '../src/store/threads.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

export type Remember = (input: Caller & { thread: string; recordingId: string }) => Promise<void>;

export function createRemember(agent: Dependencies): Remember {
  return (input) =>
    attend(input, (task) => foldOldTurns(agent, new Thread(agent.store, input.recordingId, input.thread), task));
}
