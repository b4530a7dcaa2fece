import { patched } from '@temporalio/workflow';
import { type AnswerContext, withNotes } from '../../src/domain/answer-context.js';
import { type Draft, meanSupport, roundScore } from '../../src/domain/draft.js';
import { abilitiesOf } from '../../src/domain/engine.js';
import { causeOf } from '../../src/domain/errors.js';
import { overviewOf, responseOf } from '../../src/domain/response.js';
import type { Attempt, ModeFields } from '../../src/domain/result.js';
import { isSupported } from '../../src/domain/statement.js';
import type { Journal } from '../run/journal.js';
import { isSurvivable } from '../temporal/failures.js';
import { type CheckedDraft, checkClaims, faultOf } from './claims.js';
import { writeDraft } from './drafting.js';

interface Judged extends CheckedDraft {
  attempt: Attempt;
}

/** Checks each claim against its media, scores the answer, and refines it while it is below the threshold. */
export async function reflectOnDraft(journal: Journal, context: AnswerContext, original: Draft): Promise<Draft> {
  journal.stage = 'reflection';
  const settings = context.settings.reflection;
  // Release 1.0 also scored refusals and tried again with the same prompt, and its histories hold those steps.
  const sparing = patched('reflect-sparingly');
  const iterate = settings.use_iterative_refinement && abilitiesOf(context).write && (original.answered || !sparing);

  const first = await judge(journal, context, original, [], sparing);
  const tries = [first];
  const told = new Set<string>();
  let best = first;
  while (
    iterate &&
    best.attempt.confidence < settings.confidence_threshold &&
    tries.length <= settings.max_refinement_attempts
  ) {
    const faults = [...new Set(tries.flatMap(({ attempt }) => attempt.weaknesses))];
    if (sparing && faults.every((fault) => told.has(fault))) break;
    for (const fault of faults) told.add(fault);
    const corrected = withNotes(context, `Your draft, to improve on: ${overviewOf(best.draft)}`, ...faults);
    try {
      const redraft = await writeDraft(
        journal,
        { ...corrected, mayAsk: false },
        'refine',
        `Refine the answer, attempt ${tries.length}`,
        { mayView: true },
      );
      const judged = await judge(journal, context, redraft, tries, sparing);
      tries.push(judged);
      // Giving up is surer than any doubtful answer, but no better.
      const givesUp = sparing && best.draft.answered && !judged.draft.answered;
      if (judged.attempt.confidence > best.attempt.confidence && !givesUp) best = judged;
    } catch (error) {
      if (!isSurvivable(error)) throw error;
      journal.warn('step_failed', `The answer could not be refined: ${causeOf(error).message}`);
      break;
    }
  }

  const history = tries.map(({ attempt }) => attempt);
  const { confidence, scores, strengths, weaknesses } = best.attempt;
  const fields: ModeFields = {
    ...original.fields,
    reflection: settings.use_iterative_refinement
      ? { final_confidence: confidence, refinement_history: history, total_attempts: history.length }
      : { confidence, scores, strengths, weaknesses },
    was_refined: best !== first || first.removed.length > 0,
    original_response: responseOf(original),
    refinement_history: history,
    ...(settings.check_hallucination && { hallucination_assessment: assess(tries) }),
  };
  return { ...best.draft, confidence, fields };
}

async function judge(
  journal: Journal,
  context: AnswerContext,
  draft: Draft,
  tries: Judged[],
  sparing: boolean,
): Promise<Judged> {
  const { check_hallucination: check } = context.settings.reflection;
  const checked = await checkClaims(
    journal,
    context,
    draft,
    () => check,
    tries.map((tried) => tried.draft),
  );
  const response = overviewOf(checked.draft);
  const unscored = checked.draft.answered ? undefined : { scores: undefined, strengths: [], weaknesses: [] };
  const known = sparing ? (tries.find(({ attempt }) => attempt.response === response)?.attempt ?? unscored) : undefined;
  const { scores, strengths, weaknesses } =
    known ??
    (await journal.step('score', 'Score the answer', (call) =>
      call.reflect({ ...context, task: 'score', draft: { ...checked.draft, fields: undefined } }),
    ));
  // The model's opinion of its own answer can lower what the evidence gives, but not raise it.
  const opinion = scores ? (scores.completeness + scores.accuracy + scores.clarity + scores.evidence) / 40 : 1;
  const kept = 1 - checked.removed.length / Math.max(1, checked.total);
  const evidence =
    kept < 1
      ? Math.min(checked.draft.confidence, meanSupport(checked.draft.statements) * kept)
      : checked.draft.confidence;
  const confidence = roundScore(Math.min(evidence, (evidence + opinion) / 2));
  const faults = checked.draft.statements.filter((statement) => !isSupported(statement)).map(faultOf);
  return {
    ...checked,
    attempt: {
      attempt: tries.length + 1,
      response,
      confidence,
      scores,
      strengths,
      weaknesses: [...new Set([...faults, ...weaknesses])],
    },
  };
}

/** Reports the worst draft, so that an invented claim is on record even when a later attempt did without it. */
function assess(tries: Judged[]): ModeFields['hallucination_assessment'] {
  const share = Math.max(...tries.map(({ removed, total }) => removed.length / Math.max(1, total)));
  const faults = [...new Set(tries.flatMap(({ removed }) => removed.map(faultOf)))];
  if (faults.length === 0) {
    const unconfirmed = tries.some(({ draft }) => !draft.statements.every(isSupported));
    const analysis = unconfirmed
      ? 'No claim was contradicted by a second look, but some could not be confirmed and are marked.'
      : 'No claim was contradicted by a second look.';
    return { has_hallucination: false, analysis, severity: unconfirmed ? 'LOW' : 'NONE' };
  }
  return {
    has_hallucination: true,
    analysis: `${faults.join(' ')} Such claims were removed.`,
    severity: share > 0.5 ? 'HIGH' : share > 0.25 ? 'MEDIUM' : 'LOW',
  };
}
