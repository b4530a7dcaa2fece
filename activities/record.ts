import type { RunRecord } from '../src/domain/run.js';
import type { Caller } from '../src/domain/work-context.js';
import { Thread } from '../src/store/threads.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

export type RecordActivity = (input: Caller & { record: RunRecord }) => Promise<void>;

/** Stores a run's state. An answer joins its thread first, so that the next question cannot miss it. */
export function createRecord({ store, runs }: ActivityServices): RecordActivity {
  return ({ record, ...caller }) =>
    runActivity(caller, async () => {
      const { run_id, thread, result, query = '', ended_at } = record;
      if (thread !== undefined && ended_at && result && 'response' in result) {
        const turn = {
          query,
          response: result.response,
          span: result.citations.map(({ start, end }) => ({ start, end }))[0],
        };
        await new Thread(store, result.recording_id, thread).add(run_id, ended_at, turn);
      }
      await runs.save(record);
    });
}
