import { foldOldTurns } from '../src/agent/memory.js';
import type { Caller } from '../src/domain/brief.js';
import { Thread } from '../src/library/threads.js';
import { attend, type Dependencies } from './activity.js';

export type Remember = (input: Caller & { thread: string; recordingId: string }) => Promise<void>;

export function createRemember(agent: Dependencies): Remember {
  return (input) =>
    attend(input, (task) => foldOldTurns(agent, new Thread(agent.store, input.recordingId, input.thread), task));
}
