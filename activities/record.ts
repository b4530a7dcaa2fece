import type { Caller } from '../src/domain/brief.js';
import type { RunRecord } from '../src/domain/run.js';
import { Thread } from '../src/library/threads.js';
import { attend, type Dependencies } from './activity.js';

export type RecordActivity = (input: Caller & { record: RunRecord }) => Promise<void>;

/** Stores a run's state. An answer joins its thread first, so that the next question cannot miss it. */
export function createRecord({ store, runs }: Dependencies): RecordActivity {
  return ({ record, ...caller }) =>
    attend(caller, async () => {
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
