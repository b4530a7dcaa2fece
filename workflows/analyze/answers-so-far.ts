import { CancellationScope, isCancellation, sleep } from '@temporalio/workflow';
import type { AnswerContext } from '../../src/domain/answer-context.js';
import { causeOf } from '../../src/domain/errors.js';
import type { Run } from '../run/run.js';
import { optionalActivities } from '../temporal/activities.js';
import { isSurvivable } from '../temporal/failures.js';

const SHORTEST_PAUSE_MS = 5000;

/** Nobody watches a batch's row, a reviewer must see a draft first, and a part of a recording is no summary of it. */
export function offersAnswersSoFar({ background, review, question }: Omit<AnswerContext, 'index'>): boolean {
  return !background && review === 'never' && (question.type !== 'summarization' || question.aspect !== undefined);
}

/** Keeps the run's best answer so far up to date until `indexing` ends. */
export async function withAnswersSoFar<T>(run: Run, context: AnswerContext, indexing: Promise<T>): Promise<T> {
  const scope = new CancellationScope();
  const offering = scope.run(() => keepAnswering(run, context));
  try {
    return await indexing;
  } finally {
    scope.cancel();
    await offering;
    run.answerSoFar = undefined;
  }
}

/** The pauses grow, so that a run which waits for days adds only some dozens of tries to its history. */
async function keepAnswering(run: Run, context: AnswerContext): Promise<void> {
  try {
    for (const startedMs = Date.now(); ; ) {
      run.answerSoFar = (await optionalActivities('Find the best answer so far').answerSoFar(context)).answer;
      await sleep(Math.max(SHORTEST_PAUSE_MS, (Date.now() - startedMs) / 4));
    }
  } catch (error) {
    if (isCancellation(error)) return;
    if (!isSurvivable(error)) throw error;
    run.warn('step_failed', `No answer could be offered while the recording was indexed. ${causeOf(error).message}`);
  }
}
