import { batchStoreOf } from '../src/batch/batch-stores.js';
import type { RunRecord } from '../src/domain/run.js';
import type { Caller } from '../src/domain/work-context.js';
import { KeptReplies } from '../src/store/kept-replies.js';
import { Thread } from '../src/store/threads.js';
import type { ActivityServices } from './runner/services.js';

/** Stores a run's state. A row's own run also writes the row, so one that is reviewed weeks later needs no batch workflow. */
export async function record(
  services: ActivityServices,
  { record: run, maxTokens }: Caller & { record: RunRecord; maxTokens?: number },
): Promise<void> {
  if (run.steps.length === 0) await services.runs.budgetOf(run.run_id).begin(maxTokens);
  try {
    if (run.batch !== undefined) await batchStoreOf(services.store, run.batch).recordRun(run);
  } finally {
    // The run's own outcome is stored even if its row cannot be.
    await saveRun(services, run);
  }
}

/** An answer joins its thread first, so that the next question cannot miss it. */
async function saveRun({ store, runs }: ActivityServices, run: RunRecord): Promise<void> {
  const { run_id, thread, result, query = '', ended_at } = run;
  if (thread !== undefined && !run.scope && ended_at && result && 'response' in result) {
    const turn = {
      query,
      response: result.response,
      span: result.citations.map(({ start, end }) => ({ start, end }))[0],
    };
    await new Thread(store, result.recording_id, thread).add(run_id, ended_at, turn);
  }
  await runs.save(run);
  if (!result) return;
  const ids = run.scope ? (await store.entries()).map(({ recording }) => recording.id) : [result.recording_id];
  for (const id of ids) await new KeptReplies(store, id, run).clear();
}
