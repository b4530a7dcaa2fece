import type { AnswerContext } from '../../src/domain/answer-context.js';
import { capConfidence, type Draft, meanSupport } from '../../src/domain/draft.js';
import { isSupported, keptOf, premisesOf, type Statement } from '../../src/domain/statement.js';
import { formatSpan } from '../../src/domain/time.js';
import type { Journal } from '../run/journal.js';
import { groupsBySpan, inGroups, spanOf } from './claim-groups.js';

export interface CheckedDraft {
  /** The statements that a second look contradicted are marked as removed. */
  draft: Draft;
  removed: Statement[];
  total: number;
}

const NOTHING_LEFT = 'No answer could be confirmed: a second look at the recording contradicted the draft.';

const keyOf = ({ text, citation }: Statement): string => JSON.stringify([text, citation?.start, citation?.end]);

/**
 * Gives each chosen statement a second look: first the facts, those of one span together, and then the conclusions.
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
  const recalled = draft.statements.map((statement) => {
    const same = statement.citation && known.get(keyOf(statement));
    return same ? { ...same, paragraph: statement.paragraph } : statement;
  });
  const open = (statement: Statement): boolean => !statement.checked && chosen(statement);
  const facts = await checkGroups(recalled, groupsBySpan(recalled.filter(open)), (group) =>
    checkFacts(journal, context, group),
  );
  const undermined = (statement: Statement): boolean =>
    isSupported(statement) && !premisesOf(statement, facts).every(isSupported);
  const conclusions = facts.filter((statement) => statement.restsOn && (open(statement) || undermined(statement)));
  const statements = await checkGroups(facts, inGroups(conclusions), async (group) => {
    const checked = await journal.step('check', 'Check the conclusions', (call) =>
      call.reflect({ ...context, task: 'statements', statements: group, facts }),
    );
    return checked.statements;
  });
  const removed = statements.filter((statement) => statement.removed);
  return { draft: withStatements(draft, statements, context), removed, total: statements.length };
}

/** `all`, with each group's statements replaced by their checked selves. */
async function checkGroups(
  all: Statement[],
  groups: Statement[][],
  check: (group: Statement[]) => Promise<Statement[]>,
): Promise<Statement[]> {
  const [given, checked] = [groups.flat(), (await Promise.all(groups.map(check))).flat()];
  return all.map((statement) => checked[given.indexOf(statement)] ?? statement);
}

async function checkFacts(journal: Journal, context: AnswerContext, group: Statement[]): Promise<Statement[]> {
  const [first] = group as [Statement];
  const summary = `Check ${group.length > 1 ? `${group.length} claims` : 'a claim'} against ${formatSpan(spanOf(group))}`;
  if (first.status)
    return (
      await journal.step('check', summary, (call) =>
        call.reflect({ ...context, task: 'statements', statements: group }),
      )
    ).statements;
  const { statement, refuted } = await journal.step('check', summary, (call) =>
    call.reflect({ ...context, task: 'claim', statement: first }),
  );
  return [{ ...statement, removed: refuted }];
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
