import type { AnswerContext } from '../../src/domain/answer-context.js';
import { capConfidence, type Draft, meanSupport } from '../../src/domain/draft.js';
import { isSupported, keptOf, premisesOf, type Statement } from '../../src/domain/statement.js';
import { formatSpan } from '../../src/domain/time.js';
import type { Journal } from '../run/journal.js';

export interface CheckedDraft {
  /** The statements that a second look contradicted are marked as removed. */
  draft: Draft;
  removed: Statement[];
  total: number;
}

const NOTHING_LEFT = 'No answer could be confirmed: a second look at the recording contradicted the draft.';

const keyOf = ({ text, citation }: Statement): string => JSON.stringify([text, citation?.start, citation?.end]);

/**
 * Gives each chosen statement a second look: first the facts, each at its own span, and then the conclusions.
 * A fact that had one as part of an `earlier` draft keeps its outcome.
 */
export async function checkClaims(
  journal: Journal,
  context: AnswerContext,
  draft: Draft,
  chosen: (statement: Statement) => boolean,
  earlier: readonly Draft[] = [],
): Promise<CheckedDraft> {
  const known = new Map(
    earlier.flatMap(({ statements }) => statements.flatMap((old) => (old.checked ? [[keyOf(old), old] as const] : []))),
  );
  const check = async (summary: string, given: Statement, premises?: Statement[]): Promise<Statement> => {
    const { statement, refuted } = await journal.step('check', summary, (call) =>
      call.reflect({ ...context, task: 'claim', statement: given, premises }),
    );
    return refuted ? { ...statement, removed: true } : statement;
  };
  const facts = await Promise.all(
    draft.statements.map(async (statement) => {
      if (!statement.citation || statement.checked || !chosen(statement)) return statement;
      const same = known.get(keyOf(statement));
      if (same) return { ...same, paragraph: statement.paragraph };
      return check(`Check a claim against ${formatSpan(statement.citation)}`, statement);
    }),
  );
  const statements = await Promise.all(
    facts.map(async (statement) => {
      const premises = premisesOf(statement, facts);
      const open =
        (!statement.checked && chosen(statement)) || (isSupported(statement) && !premises.every(isSupported));
      return statement.restsOn && !statement.removed && open
        ? check('Check a conclusion', statement, premises)
        : statement;
    }),
  );
  const removed = statements.filter((statement) => statement.removed);
  return { draft: withStatements(draft, statements, context), removed, total: statements.length };
}

function withStatements(draft: Draft, statements: Statement[], { settings }: AnswerContext): Draft {
  if (statements.length === 0) return draft;
  if (keptOf(statements).length === 0)
    return { answered: false, statements, confidence: 0, text: NOTHING_LEFT, fields: draft.fields };
  const refuted = new Set(statements.flatMap(({ removed, citation }) => (removed ? (citation?.start ?? []) : [])));
  return {
    ...draft,
    statements,
    moreCitations: draft.moreCitations?.filter(({ start }) => !refuted.has(start)),
    text: statements.every(isSupported) ? draft.text : undefined,
    confidence: capConfidence(meanSupport(statements), statements, settings.review.confidence_threshold),
  };
}

/** What is wrong with a statement, for the record and for the next draft. */
export function faultOf({ text, citation, removed, reason }: Statement): string {
  const where = citation ? ` at ${formatSpan(citation)}` : '';
  return [`${removed ? 'Contradicted' : 'Not supported'}${where}: ${text}`, reason].filter(Boolean).join(' ');
}

/** Compares a person's text with the moments that it marks. No model is called. */
export async function checkEdit(
  journal: Journal,
  context: AnswerContext,
  draft: Draft,
  earlier: Statement[],
): Promise<Draft> {
  const checked = await journal.step('check-edit', 'Compare the text with the moments that it cites', (call) =>
    call.reflect({ ...context, task: 'edit', draft, earlier }),
  );
  return checked.draft;
}
