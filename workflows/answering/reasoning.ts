import { patched } from '@temporalio/workflow';
import { type AnswerContext, withNotes } from '../../src/domain/answer-context.js';
import type { Draft } from '../../src/domain/draft.js';
import { overviewOf } from '../../src/domain/response.js';
import { isSupported, type Statement } from '../../src/domain/statement.js';
import { shorten } from '../../src/domain/text.js';
import type { Journal } from '../run/journal.js';
import { checkClaims, faultOf } from './claims.js';
import { type AskPerson, type Drafted, writeDraft } from './drafting.js';
import { Reasoning } from './moves.js';
import { retraceSteps } from './reasoning-1.0.js';

const doubtful = (statement: Statement): boolean => !isSupported(statement);

/** At each turn the model answers, or asks for actions. What it cannot show by a quote or a look is then verified. */
export async function answerByReasoning(
  journal: Journal,
  given: AnswerContext,
  askPerson?: AskPerson,
): Promise<Drafted> {
  const reasoning = new Reasoning(journal, given);
  const begunBefore = !patched('reason-while-answering');
  if (begunBefore || journal.inherits('understand')) await retraceSteps(journal, reasoning, askPerson);

  let draft = await reasonUntilAnswered(journal, reasoning);
  reasoning.note('execute_analysis', shorten(overviewOf(draft), 500));
  const { reflect, settings, findings } = given;
  // A sub-question's statements are checked once, as part of the whole answer.
  const reflectionChecks = findings && reflect && settings.reflection.check_hallucination && !begunBefore;
  if (settings.reasoning.enable_verification && !reflectionChecks) draft = await verify(journal, reasoning, draft);

  const { chain, context } = reasoning;
  const trace = chain.map(
    ({ step, action, thought, observation }) =>
      `${step}. ${action}: ${thought}${observation ? `\n   ${observation}` : ''}`,
  );
  return { draft: { ...draft, fields: { reasoning_chain: chain, reasoning_trace: trace.join('\n') } }, context };
}

async function reasonUntilAnswered(journal: Journal, reasoning: Reasoning): Promise<Draft> {
  for (;;) {
    const { context, moves, chain } = reasoning;
    const turn = { moves: [...moves], movesLeft: reasoning.movesLeft() };
    const draft = await writeDraft(journal, context, 'conclude', 'Answer, or choose what to do next', turn);
    const { goal = '', approach = '', moves: wanted = [] } = draft.thinking ?? {};
    if (chain.length === 0) {
      reasoning.note('understand_query', goal);
      reasoning.note('plan_approach', approach);
    }
    if (wanted.length === 0) return draft;
    reasoning.context = { ...context, examined: draft.examined };
    await reasoning.take(wanted);
  }
}

async function verify(journal: Journal, reasoning: Reasoning, draft: Draft): Promise<Draft> {
  const { context, moves } = reasoning;
  const first = await checkClaims(journal, context, draft, doubtful);
  const faults = first.removed.map(faultOf);
  const supported = first.draft.statements.filter(isSupported).length;
  reasoning.note('verify_result', [`${supported} of ${first.total} statements are supported.`, ...faults].join(' '));
  if (faults.length === 0) return first.draft;

  const redraft = await writeDraft(journal, withNotes(context, ...faults), 'revise', 'Revise the answer', { moves });
  const second = (await checkClaims(journal, context, redraft, doubtful, [first.draft])).draft;
  const better = second.answered && second.confidence >= first.draft.confidence ? second : first.draft;
  reasoning.note('refine_answer', shorten(overviewOf(better), 500));
  return better;
}
