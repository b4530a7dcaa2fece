import type { AnswerContext, DraftTurn } from '../../src/domain/answer-context.js';
import { capConfidence, type Draft, meanSupport } from '../../src/domain/draft.js';
import { abilitiesOf } from '../../src/domain/engine.js';
import type { Citation } from '../../src/domain/passage.js';
import type { Statement } from '../../src/domain/statement.js';
import { clampSpan, formatSpan, lengthOf, type Span, widen } from '../../src/domain/time.js';
import { perceptionGrid, windowAt, windowsIn } from '../../src/domain/windows.js';
import type { Journal } from '../run/journal.js';
import { Reasoning } from './moves.js';

/** Waits for the person's reply to the agent's question. The context that it gives holds the reply. */
export type AskPerson = (
  context: AnswerContext,
  question: string,
) => Promise<{ reply: string; context: AnswerContext }>;

/** A draft, and the context with all that was learnt on the way to it. A further draft starts from there. */
export interface Drafted {
  draft: Draft;
  context: AnswerContext;
}

const MOMENTS_NARROWED = 3;
const WINDOWS_SEARCHED = 4;
const LONGEST_MOMENT_SEC = 20;
const MOMENT_MARGIN_SEC = 5;
const FINEST_SPACING_SEC = 0.5;

/** One draft from the engine, after it has been shown what it asks to see, with its moments narrowed if it says when. */
export async function writeDraft(
  journal: Journal,
  context: AnswerContext,
  name: string,
  summary: string,
  turn: DraftTurn,
): Promise<Draft> {
  const { draft } = await journal.step(name, summary, (call) => call.reason({ ...context, ...turn, task: 'answer' }));
  const { views, examined } = draft;
  if (views && draft.lookedAtBy === 'another') {
    const looks = new Reasoning(journal, { ...context, examined });
    await looks.take(views.map((span) => ({ thought: '', action: 'look', text: context.question.query, span })));
    return writeDraft(journal, looks.context, 'view', 'Answer from what was seen', { moves: looks.moves });
  }
  if (views)
    return writeDraft(
      journal,
      { ...context, examined },
      'view',
      `Look at ${views.map(formatSpan).join(', ')}, and answer`,
      { views },
    );
  if (!context.question.asksWhen || !abilitiesOf(context).look || draft.lookedAtBy === 'none') return draft;

  const vague = draft.statements
    .filter(({ citation, basis, firm }) => citation && !citation.verified && basis !== 'words' && !firm)
    .slice(0, MOMENTS_NARROWED);
  if (vague.length === 0) return draft;
  const statements: Statement[] = [];
  for (const statement of draft.statements) {
    statements.push(vague.includes(statement) ? await narrow(journal, context, statement) : statement);
  }
  const gain = meanSupport(statements) - meanSupport(draft.statements);
  const threshold = context.settings.review.confidence_threshold;
  return { ...draft, statements, confidence: capConfidence(draft.confidence + gain, statements, threshold) };
}

/** Looks closely at a moment that is roughly known. If only its window is, looks through that, and then closely at the find. */
async function narrow(journal: Journal, context: AnswerContext, statement: Statement): Promise<Statement> {
  const { range } = context.question;
  const look = (span: Span) =>
    journal.step('narrow', `Look for the moment in ${formatSpan(span)}`, (call) =>
      call.reason({ ...context, task: 'look', span, claim: statement.text }),
    );
  const grid =
    context.index.layers.find(({ source }) => source === 'caption')?.grid ??
    perceptionGrid(context.recording.durationSec);
  // Prompts state the windows' edges to the second, so a cited window can seem to reach into its neighbours.
  const cited = statement.citation ?? range;
  const confirmed = (citation: Citation, support: number): Statement => ({
    ...statement,
    citation,
    support: Math.max(statement.support, support),
    status: 'supported',
    reason: undefined,
    basis: 'look',
  });
  // Release 1.0's statements, which have no status, went straight to their windows.
  if (statement.basis === 'frames' || (statement.status && lengthOf(cited) <= LONGEST_MOMENT_SEC)) {
    const around = clampSpan(widen(cited, MOMENT_MARGIN_SEC), range);
    const citation = lengthOf(around) > 0 ? (await look(around)).citation : undefined;
    if (citation) return { ...confirmed(citation, 0.9), checked: true };
    if (statement.basis === 'frames') return statement;
  }
  const core = lengthOf(cited) > 4 ? widen(cited, -1) : cited;

  for (const window of windowsIn(grid, core).slice(0, WINDOWS_SEARCHED)) {
    const span = clampSpan(windowAt(grid, window), range);
    if (lengthOf(span) <= 0) continue;
    const { citation, spacingSec } = await look(span);
    if (!citation) continue;
    const again = spacingSec > FINEST_SPACING_SEC && lengthOf(citation) <= LONGEST_MOMENT_SEC;
    const closer = again ? (await look(clampSpan(widen(citation, spacingSec + 1), range))).citation : undefined;
    return { ...confirmed(closer ?? citation, closer ? 0.9 : 0.8), checked: statement.status !== undefined };
  }
  return statement;
}
