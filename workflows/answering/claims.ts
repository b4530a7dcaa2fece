import type { AnswerContext } from '../../src/domain/answer-context.js';
import { type Draft, meanSupport, type Statement } from '../../src/domain/draft.js';
import { formatSpan } from '../../src/domain/time.js';
import type { Journal } from '../run/journal.js';

export interface CheckedDraft {
  /** Without the claims that the media do not bear out. */
  draft: Draft;
  removed: Statement[];
  total: number;
}

const NOTHING_LEFT = 'No answer could be confirmed: a second look at the recording did not bear out the draft.';

/** Looks again at the span of each chosen claim. */
export async function checkClaims(
  journal: Journal,
  context: AnswerContext,
  draft: Draft,
  chosen: (statement: Statement) => boolean,
): Promise<CheckedDraft> {
  const looks = await Promise.all(
    draft.statements.map(async (statement) => {
      if (!statement.citation || !chosen(statement)) return { statement, refuted: false };
      const summary = `Check a claim against ${formatSpan(statement.citation)}`;
      return journal.step('check', summary, (call) => call.reflect({ ...context, task: 'claim', statement }));
    }),
  );
  const removed = looks.filter(({ refuted }) => refuted).map(({ statement }) => statement);
  const statements = looks
    .filter(({ refuted }) => !refuted)
    .map(({ statement }) => (statement.citation ? statement : { ...statement, unconfirmed: true }));
  const total = looks.length;
  if (total === 0) return { draft, removed, total };
  if (statements.length === 0) {
    return {
      draft: { answered: false, statements, confidence: 0, text: NOTHING_LEFT, fields: draft.fields },
      removed,
      total,
    };
  }
  const untouched = removed.length === 0 && statements.every(({ unconfirmed }) => !unconfirmed);
  const refuted = new Set(removed.map(({ citation }) => citation?.start));
  const moreCitations = draft.moreCitations?.filter(({ start }) => !refuted.has(start));
  return {
    draft: {
      ...draft,
      statements,
      moreCitations,
      text: untouched ? draft.text : undefined,
      confidence: meanSupport(statements),
    },
    removed,
    total,
  };
}

export function refutation(statement: Statement): string {
  const where = statement.citation ? formatSpan(statement.citation) : 'the recording';
  return `A second look at ${where} did not bear out: ${statement.text}`;
}
