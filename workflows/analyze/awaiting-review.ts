import { condition, defineSignal, getExternalWorkflowHandle, log, setHandler, startChild } from '@temporalio/workflow';
import { messageOf } from '../../src/domain/errors.js';
import type { Hold, Verdict } from '../../src/domain/review.js';
import { asMarkdown, asSummary } from '../../src/domain/text.js';
import { isSurvivable } from '../temporal/failures.js';
import { reviewSignal } from '../temporal/messages.js';

interface Waiting {
  run_id: string;
  recording: string;
  query: string;
  reason: string;
}
type Outcome = Pick<Verdict, 'decision'>;

const decidedSignal = defineSignal<[Outcome]>('decided');

/**
 * Is open for as long as a run waits for a person, which Temporal's list of workflows would not show otherwise. A search
 * attribute would have to be registered on each service, and a run that sets one that is not hangs.
 */
export async function awaitingReview({ run_id: runId }: Waiting): Promise<Outcome> {
  let outcome: Outcome | undefined;
  setHandler(
    decidedSignal,
    (sent) => {
      outcome = sent;
    },
    { description: 'Sent by the run when its wait is over. It decides nothing.' },
  );
  setHandler(
    reviewSignal,
    async (sent) => {
      await orWarn(getExternalWorkflowHandle(runId).signal(reviewSignal, sent));
    },
    { description: 'Is passed on to the run.' },
  );
  await condition(() => outcome !== undefined);
  return outcome as Outcome;
}

/** Lists a run as waiting, and returns what ends that. The run goes on whatever becomes of the entry. */
export async function listAsWaiting(waiting: Waiting, { round }: Hold): Promise<(outcome: Outcome) => Promise<void>> {
  const { run_id: runId, query, reason } = waiting;
  const entry = await orWarn(
    startChild(awaitingReview, {
      workflowId: `${runId}-review-${round}`,
      args: [waiting],
      staticSummary: asSummary(`Wait for a person: ${query}`),
      staticDetails: `**Waiting for a person.** ${asMarkdown(reason, 500)}\n\nThe parent workflow shows the draft or question. Send the signal \`review\` there or here, or use \`sonic review\`.`,
    }),
  );
  return async ({ decision }) => {
    await orWarn(entry?.signal(decidedSignal, { decision }));
  };
}

async function orWarn<T>(message: Promise<T> | undefined): Promise<T | undefined> {
  try {
    return await message;
  } catch (error) {
    if (!isSurvivable(error)) throw error;
    log.warn(`A waiting run and its entry in the list of workflows could not reach each other: ${messageOf(error)}`);
    return undefined;
  }
}
