import { capConfidence, citationsOf, type Draft, meanSupport } from './draft.js';
import type { Answered } from './library-plan.js';
import type { Citation } from './passage.js';
import { overviewOf } from './response.js';
import { isSupported, keptOf, type Statement, statusOf } from './statement.js';
import { oneLine } from './text.js';

/** Keeps an answer readable, and a result far below Temporal's limit for one payload. */
const MOST_ITEMS = 100;
const TALLY = /^\d+ of the \d+ recordings? holds? an answer.*\n/;

/** Some facts, by their places, and what follows from them together. */
export interface Point {
  conclusion?: string;
  facts: number[];
}

/** A draft whose citations say which recording they are from. */
export function fromRecording(draft: Draft, origin: Pick<Citation, 'recording_id' | 'file' | 'name'>): Draft {
  const { answered, confidence, shape, columns } = draft;
  const stated = draft.statements.length > 0 ? draft.statements : citationsOf(draft).map(asStatement);
  const statements = stated.map((statement) => {
    const { citation, text } = statement;
    if (!citation) return statement;
    const speaker = citation.speaker && text === quoteOf(citation) ? ` (${oneLine(citation.speaker)})` : '';
    return { ...statement, text: text + speaker, citation: { ...citation, ...origin } };
  });
  return { answered, confidence, shape, columns, statements };
}

const quoteOf = ({ quote }: Citation): string => `“${oneLine(quote)}”`;

function asStatement(citation: Citation): Statement {
  return { text: quoteOf(citation), citation, support: citation.verified ? 0.7 : 0.3 };
}

/** The statements that can stand outside their draft, the supported ones first. */
export function factsOf({ statements, columns }: Draft): Statement[] {
  const facts = keptOf(statements)
    .filter((statement) => statement.citation && !statement.restsOn && statusOf(statement) !== 'contradicted')
    .map((fact) => ({ ...fact, paragraph: undefined, text: columns ? rowAsText(fact.text, columns) : fact.text }));
  return [...facts.filter(isSupported), ...facts.filter((fact) => !isSupported(fact))];
}

function rowAsText(row: string, columns: string[]): string {
  const cells = row.replace(/^\s*\||\|\s*$/g, '').split('|');
  return cells.map((cell, i) => `${columns[i] ? `${columns[i]}: ` : ''}${cell.trim()}`).join('; ');
}

/** An item or a few for each recording, under a line that counts them. */
export function listDraft(answered: Answered[], total: number, mostEach: number, threshold: number): Draft {
  const shown = answered.filter(({ draft }) => draft.statements.length > 0).slice(0, MOST_ITEMS);
  const each = Math.min(mostEach, Math.floor(MOST_ITEMS / shown.length));
  const statements = shown.flatMap(({ draft }) => factsOf(draft).slice(0, each));
  const draft = draftOf(statements, threshold);
  const count = answered.length;
  const tally = `${count} of the ${total} recording${total === 1 ? '' : 's'} hold${count === 1 ? 's' : ''} an answer`;
  const rest = shown.length < count ? `. Here are ${shown.length} of them` : '';
  return { ...draft, text: `${tally}${rest}:\n\n${overviewOf(draft)}` };
}

/** A person's edit without the line that counts the recordings, which is no claim about what they say. */
export function withoutTally(text: string): string {
  return text.replace(TALLY, '');
}

/** Each conclusion, followed by those of its facts that have not been given yet. It still has to be checked. */
export function pointsDraft(points: Point[], facts: Statement[], threshold: number): Draft {
  const statements: Statement[] = [];
  for (const [paragraph, point] of points.entries()) {
    const own = point.facts.flatMap((place) => facts[place] ?? []);
    const fresh = own.filter((fact) => !statements.includes(fact));
    if (statements.length + fresh.length > MOST_ITEMS && statements.length > 0) break;
    const conclusion: Statement | undefined = point.conclusion
      ? { text: point.conclusion, status: 'unconfirmed', reason: UNCHECKED, support: 0.4, paragraph }
      : undefined;
    statements.push(...(conclusion ? [conclusion] : []), ...fresh);
    if (conclusion) conclusion.restsOn = own.map((fact) => statements.indexOf(fact));
  }
  return draftOf(statements, threshold);
}

const UNCHECKED = 'A second look could not confirm that it follows from the statements that it rests on.';

export function draftOf(statements: Statement[], threshold: number): Draft {
  const confidence = capConfidence(meanSupport(statements), statements, threshold);
  return { answered: true, statements, shape: 'list', confidence };
}
