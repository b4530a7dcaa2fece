import type { AnswerContext, Move } from '../../src/domain/answer-context.js';
import { type Draft, meanSupport, type Statement } from '../../src/domain/draft.js';
import { abilitiesOf } from '../../src/domain/engine.js';
import { clampSpan, formatSpan, lengthOf, type Span, widen } from '../../src/domain/time.js';
import { perceptionGrid, windowAt, windowsIn } from '../../src/domain/windows.js';
import type { Journal } from '../run/journal.js';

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
const FINEST_SPACING_SEC = 0.5;

/** One draft from the engine, with its moments narrowed if it says when. */
export async function writeDraft(
  journal: Journal,
  context: AnswerContext,
  name: string,
  summary: string,
  moves?: Move[],
): Promise<Draft> {
  const { draft } = await journal.step(name, summary, (call) => call.reason({ ...context, task: 'answer', moves }));
  if (!context.question.asksWhen || !abilitiesOf(context).look) return draft;

  const vague = draft.statements.filter(({ citation }) => citation && !citation.verified).slice(0, MOMENTS_NARROWED);
  if (vague.length === 0) return draft;
  const statements: Statement[] = [];
  for (const statement of draft.statements) {
    statements.push(vague.includes(statement) ? await narrow(journal, context, statement) : statement);
  }
  const gain = meanSupport(statements) - meanSupport(draft.statements);
  return { ...draft, statements, confidence: Math.min(1, Math.round((draft.confidence + gain) * 100) / 100) };
}

/** The index knows an unspoken event only by its window, so look through that window, and then closely at the find. */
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
  const core = lengthOf(cited) > 4 ? widen(cited, -1) : cited;

  for (const window of windowsIn(grid, core).slice(0, WINDOWS_SEARCHED)) {
    const span = clampSpan(windowAt(grid, window), range);
    if (lengthOf(span) <= 0) continue;
    const { citation, spacingSec } = await look(span);
    if (!citation) continue;
    const again = spacingSec > FINEST_SPACING_SEC && lengthOf(citation) <= LONGEST_MOMENT_SEC;
    const closer = again ? (await look(clampSpan(widen(citation, spacingSec + 1), range))).citation : undefined;
    return {
      ...statement,
      citation: closer ?? citation,
      support: Math.max(statement.support, closer ? 0.9 : 0.8),
      unconfirmed: false,
    };
  }
  return statement;
}
