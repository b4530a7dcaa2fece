import { type AnswerContext, type Move, withFeedback } from '../../src/domain/answer-context.js';
import { overviewOf, type Statement } from '../../src/domain/draft.js';
import type { ChainLink } from '../../src/domain/result.js';
import { asLabel, shorten } from '../../src/domain/text.js';
import { formatSpan } from '../../src/domain/time.js';
import type { Journal } from '../run/journal.js';
import { checkClaims, refutation } from './claims.js';
import { type AskPerson, type Drafted, writeDraft } from './drafting.js';

const unverified = (statement: Statement): boolean => !statement.citation?.verified;

/** Understand, plan, execute, verify, refine. */
export async function answerByReasoning(
  journal: Journal,
  given: AnswerContext,
  askPerson?: AskPerson,
): Promise<Drafted> {
  let context = given;
  const chain: ChainLink[] = [];
  const note = (action: string, thought: string, observation?: string): void => {
    chain.push({ step: chain.length + 1, action, thought, observation });
  };
  const spent = (): number => journal.usage.prompt_tokens + journal.usage.completion_tokens;
  const {
    max_reasoning_steps: maxMoves,
    max_tokens: budgetTokens,
    enable_verification: verify,
  } = context.settings.reasoning;
  const limitTokens = spent() + budgetTokens;

  const { thought: goal } = await journal.step('understand', 'Understand the question', (call) =>
    call.reason({ ...context, task: 'understand' }),
  );
  note('understand_query', goal);
  const { thought: approach } = await journal.step('approach', 'Plan an approach', (call) =>
    call.reason({ ...context, task: 'approach', goal }),
  );
  note('plan_approach', approach);

  const moves: Move[] = [];
  while (moves.length < maxMoves) {
    if (spent() >= limitTokens) {
      journal.warn(
        'reasoning_budget_spent',
        `Reasoning stopped at its budget of ${budgetTokens} tokens (reasoning.max_tokens).`,
      );
      break;
    }
    const { move } = await journal.step('decide', `Choose action ${moves.length + 1}`, (call) =>
      call.reason({ ...context, task: 'decide', goal, approach, moves, movesLeft: maxMoves - moves.length }),
    );
    if (move.action === 'answer' && !move.failed) break;
    let done = move;
    if (!move.failed && move.action === 'ask' && askPerson) {
      const asked = await askPerson(context, move.text);
      context = asked.context;
      done = { ...move, note: asked.reply };
    } else if (!move.failed) done = await act(journal, context, move);
    moves.push(done);
    note(done.action, done.thought, observationOf(done));
  }

  let draft = await writeDraft(journal, context, 'conclude', 'Answer from what was found', moves);
  note('execute_analysis', shorten(overviewOf(draft), 500));
  if (verify) {
    const first = await checkClaims(journal, context, draft, unverified);
    const faults = first.removed.map(refutation);
    const verified = first.draft.statements.filter((statement) => !unverified(statement)).length;
    note('verify_result', [`${verified} of ${first.total} claims are verified.`, ...faults].join(' '));
    draft = first.draft;
    if (faults.length > 0) {
      const redraft = await writeDraft(journal, withFeedback(context, ...faults), 'revise', 'Revise the answer', moves);
      const second = (await checkClaims(journal, context, redraft, unverified)).draft;
      if (second.answered && second.confidence >= draft.confidence) draft = second;
      note('refine_answer', shorten(overviewOf(draft), 500));
    }
  }
  const trace = chain.map(
    ({ step, action, thought, observation }) =>
      `${step}. ${action}: ${thought}${observation ? `\n   ${observation}` : ''}`,
  );
  return { draft: { ...draft, fields: { reasoning_chain: chain, reasoning_trace: trace.join('\n') } }, context };
}

async function act(journal: Journal, context: AnswerContext, move: Move): Promise<Move> {
  const { action, text, span } = move;
  if (action === 'look' && span) {
    const { seen, failed } = await journal.step('look', `Look closely at ${formatSpan(span)}`, (call) =>
      call.reason({ ...context, task: 'look', span, query: text }),
    );
    return { ...move, note: seen, failed };
  }
  const summary =
    action === 'search' ? `Search for ${asLabel(text)}` : `Read ${span ? formatSpan(span) : 'the overview'}`;
  return (await journal.step(action, summary, (call) => call.consult({ ...context, move }))).move;
}

function observationOf({ text, span, hits, note }: Move): string {
  const found = hits && `Found ${hits.map(formatSpan).join(', ') || 'nothing'}.`;
  return [text && JSON.stringify(text), span && formatSpan(span), found, note].filter(Boolean).join(' ');
}
