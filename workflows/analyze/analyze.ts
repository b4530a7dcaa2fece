import { patched } from '@temporalio/workflow';
import { type AnswerContext, withFeedback } from '../../src/domain/answer-context.js';
import { citationsOf, type Draft } from '../../src/domain/draft.js';
import {
  type AnalyzeInput,
  type AnalyzeRequest,
  analyzeInputSchema,
  parseInput,
  type RunOrigin,
} from '../../src/domain/request.js';
import type { Result } from '../../src/domain/result.js';
import { asLabel } from '../../src/domain/text.js';
import { answer } from '../answering/answer.js';
import { checkEdit } from '../answering/claims.js';
import type { Drafted } from '../answering/drafting.js';
import { reflectOnDraft } from '../answering/reflection.js';
import { ensureIndexed } from '../index-recording/ensure-indexed.js';
import { withDownloads } from '../run/downloads.js';
import { Run } from '../run/run.js';
import { quickActivities } from '../temporal/activities.js';
import { offersAnswersSoFar, withAnswersSoFar } from './answers-so-far.js';
import { describeRange } from './describe-range.js';
import { recordingEditor } from './editor.js';
import { resultOf } from './result.js';
import { ReviewGate } from './review-gate.js';
import { expectTurn } from './turn.js';

/** Answers one question about one recording. */
export async function analyze(input: AnalyzeInput, origin?: RunOrigin): Promise<Result> {
  const run = new Run('ask', input, origin);
  const gate = new ReviewGate(run);
  const { caller } = run;
  const { fork, thread } = run.origin;
  const myTurn = expectTurn(run);

  return run.execute(async () => {
    const asked = parseInput(analyzeInputSchema, input);
    const restored =
      fork && (await quickActivities('Take over the earlier steps').restore({ ...caller, request: asked, fork }));
    run.inherit(restored?.steps ?? []);

    const request = await withDownloads(run, asked);
    const { recording } = await run.step('probe', `Probe ${asLabel(run.name)}`, (call) =>
      call.probe({ ...caller, request }),
    );
    run.recordingId = recording.id;
    await myTurn();
    const planning = `Plan: ${asLabel(request.query, 90)}`;
    const { plan } = await run.step('plan', planning, () =>
      quickActivities(planning).plan({ ...caller, request, recording, thread }),
    );
    const planned = { ...caller, ...plan, recording };
    const { index } = await ensureIndexed(run, recording, plan.question.range, request, (partial, indexing) =>
      offersAnswersSoFar(planned) ? withAnswersSoFar(run, { ...planned, index: partial }, indexing) : indexing,
    );

    const context: AnswerContext = { ...planned, index, mayAsk: plan.review !== 'never' };
    const own = restored?.draft;
    const given = own && patched('check-forked-drafts') ? await checkEdit(run, context, own, []) : own;
    const first = given ? { draft: given, context } : await answerAnywhere(run, gate, context, request);
    const note = describeRange(first.context.question);
    if (note) run.warn('range_inferred', note);
    return resultOf(run, first.context, await reviewUntilAccepted(run, gate, first));
  });
}

/** If a range that may have been misread holds no answer, the rest of the recording is indexed and searched. */
async function answerAnywhere(
  run: Run,
  gate: ReviewGate,
  context: AnswerContext,
  request: AnalyzeRequest,
): Promise<Drafted> {
  const within = await answer(run, context, gate.ask);
  const { question, recording } = context;
  if (within.draft.answered || !question.ranged || !question.hint) return within;
  const range = { start: 0, end: recording.durationSec };
  run.withdrawEvidence('index');
  const { index } = await ensureIndexed(run, recording, range, request);
  const whole = { ...question, topic: question.query, range, ranged: false };
  const { feedback, notes, mayAsk } = within.context;
  return answer(run, { ...context, feedback, notes, mayAsk, question: whole, index, shouldSegment: false }, gate.ask);
}

async function reviewUntilAccepted(run: Run, gate: ReviewGate, { draft, context }: Drafted): Promise<Draft> {
  const checked = context.reflect ? await reflectOnDraft(run, context, draft) : draft;
  const [note, editor] = [describeRange(context.question), recordingEditor(run, context)];
  const outcome = await gate.review({ ...context, note, editor }, checked);
  if ('accepted' in outcome) return outcome.accepted;
  return reviewUntilAccepted(run, gate, await answer(run, afterRejection(context, checked, outcome.comment), gate.ask));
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
