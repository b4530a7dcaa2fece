import { condition, defineSignal, setHandler, workflowInfo } from '@temporalio/workflow';
import { quickActivities } from '../../workflows/temporal/activities.js';
import { madeUpResult } from './made-up-result.js';

export { batch } from '../../workflows/batch/batch.js';

/** Reports a result of the usual size through the real `record` activity, as the real workflow does. Row 0 waits for a signal. */
export async function analyze({ query }, { batch }) {
  let free = !query.includes('row 0?');
  setHandler(defineSignal('go'), () => {
    free = true;
  });
  await condition(() => free);
  const runId = workflowInfo().workflowId;
  const result = madeUpResult(runId, `${query} ${'word '.repeat(100)}`);
  await quickActivities('Store the outcome').record({
    runId,
    record: { run_id: runId, batch, state: 'completed', steps: [], result },
  } as any);
  return result;
}
