import { condition, setHandler } from '@temporalio/workflow';
import { type AnswerContext, withFeedback } from '../../src/domain/answer-context.js';
import { citationsOf, type Draft } from '../../src/domain/draft.js';
import { type AnalyzeInput, analyzeInputSchema, parseInput, type RunOrigin } from '../../src/domain/request.js';
import type { Result } from '../../src/domain/result.js';
import { asLabel } from '../../src/domain/text.js';
import { answer } from '../answering/answer.js';
import { reflectOnDraft } from '../answering/reflection.js';
import { ensureIndexed } from '../index-recording/ensure-indexed.js';
import { Run } from '../run/run.js';
import { quickActivities } from '../temporal/activities.js';
import { turnSignal } from '../temporal/messages.js';
import { resultOf } from './result.js';
import { ReviewGate } from './review-gate.js';

/** Answers one question about one recording. */
export async function analyze(input: AnalyzeInput, origin?: RunOrigin): Promise<Result> {
  const run = new Run('ask', input, origin);
  const gate = new ReviewGate(run);
  const { caller } = run;
  const { fork, thread, awaitTurn } = run.origin;
  let myTurn = !awaitTurn;
  setHandler(turnSignal, () => {
    myTurn = true;
  });

  return run.execute(async () => {
    const request = parseInput(analyzeInputSchema, input);
    const restored =
      fork && (await quickActivities('Take over the earlier steps').restore({ ...caller, request, fork }));
    run.inherit(restored?.steps ?? []);

    const { recording } = await run.step('probe', `Probe ${asLabel(run.name)}`, (call) =>
      call.probe({ ...caller, request }),
    );
    run.recordingId = recording.id;
    await condition(() => myTurn);
    const planning = `Plan: ${asLabel(request.query, 90)}`;
    const { plan } = await run.step('plan', planning, () =>
      quickActivities(planning).plan({ ...caller, request, recording, thread }),
    );
    const { index } = await ensureIndexed(run, recording, plan.question.range, request);

    const context: AnswerContext = { ...caller, ...plan, recording, index, mayAsk: plan.review !== 'never' };
    const draft = await answerUntilAccepted(run, gate, context, restored?.draft);
    return resultOf(run, context, draft);
  });
}

/** `given` is a fork's draft, which stands in for the first. */
async function answerUntilAccepted(run: Run, gate: ReviewGate, start: AnswerContext, given?: Draft): Promise<Draft> {
  const { draft, context } = given ? { draft: given, context: start } : await answer(run, start, gate.ask);
  const checked = context.reflect ? await reflectOnDraft(run, context, draft) : draft;
  const outcome = await gate.review(context, checked);
  if ('accepted' in outcome) return outcome.accepted;
  return answerUntilAccepted(run, gate, afterRejection(context, checked, outcome.comment));
}

function afterRejection(context: AnswerContext, draft: Draft, comment: string): AnswerContext {
  const best = citationsOf(draft)
    .slice(0, 1)
    .map(({ start, end }) => ({ start, end }));
  return {
    ...withFeedback(context, `A reviewer rejected the last draft: ${comment}`),
    rejected: [...(context.rejected ?? []), ...best],
  };
}
