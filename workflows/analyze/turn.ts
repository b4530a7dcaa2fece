import { condition, getExternalWorkflowHandle, patched, setHandler, workflowInfo } from '@temporalio/workflow';
import type { Run } from '../run/run.js';
import { isSurvivable } from '../temporal/failures.js';
import { stillThereSignal, turnSignal } from '../temporal/messages.js';

const FIRST_CHECK_MS = 10_000;
const LONGEST_CHECK_MS = 600_000;

/** Gives a function that waits until the questions before this one in its thread are settled. */
export function expectTurn(run: Run): () => Promise<void> {
  const { thread, awaitTurn } = run.origin;
  let myTurn = !awaitTurn;
  setHandler(turnSignal, () => {
    myTurn = true;
  });

  const wait = async (): Promise<void> => {
    if (myTurn || !patched('outlive-the-thread')) return condition(() => myTurn);
    for (let ms = FIRST_CHECK_MS; !(await condition(() => myTurn, ms)); ms = Math.min(LONGEST_CHECK_MS, ms * 2))
      if (await isThreadGone()) return;
  };
  const notice = `Waiting for an earlier question in the thread "${thread}". \`sonic runs --state running\` shows it, and \`sonic cancel\` ends it.`;
  return () => (myTurn ? wait() : run.waitFor(notice, wait()));
}

/** A conversation that was cancelled or terminated gives no more turns. */
async function isThreadGone(): Promise<boolean> {
  const { parent } = workflowInfo();
  try {
    if (parent) await getExternalWorkflowHandle(parent.workflowId, parent.runId).signal(stillThereSignal);
    return !parent;
  } catch (error) {
    if (isSurvivable(error)) return true;
    throw error;
  }
}
