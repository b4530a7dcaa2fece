import type { Citation } from './passage.js';
import type { Chapter, ModeFields } from './result.js';
import { formatClock, parseTime } from './time.js';

/** One claim, and the moment that it rests on. */
export interface Statement {
  text: string;
  citation?: Citation;
  /** From 0 to 1: how well the evidence bears it out. */
  support: number;
  /** Shown as such, so that it is not taken for fact. */
  unconfirmed?: boolean;
}

export interface Draft {
  answered: boolean;
  statements: Statement[];
  confidence: number;
  /** Stands in for the statements: why there is no answer, or a reviewer's own text. */
  text?: string;
  /** Supporting citations that no statement carries. */
  moreCitations?: Citation[];
  choice?: number;
  chapters?: Chapter[];
  /** The agent's question to the person. */
  clarify?: string;
  fields?: ModeFields;
}

export const NOT_IN_RECORDING = 'The recording does not hold the answer to this question.';

const MARKED_SPAN_SEC = 10;
const MARK = /\[((?:\d+:)?\d+:\d\d)\]([.!?。]?)/g;

export function meanSupport(statements: readonly Statement[]): number {
  return roundScore(statements.reduce((sum, statement) => sum + statement.support, 0) / Math.max(1, statements.length));
}

export function roundScore(score: number): number {
  return Math.round(Math.min(1, Math.max(0, score)) * 100) / 100;
}

function sentenceOf({ text, citation, unconfirmed }: Statement): string {
  const marks = [citation && `[${formatClock(citation.start)}]`, unconfirmed && '(unconfirmed)'].filter(Boolean);
  const [, body = text, stop = ''] = /^(.*?)([.!?。]?)$/s.exec(text) ?? [];
  return `${[body, ...marks].join(' ')}${stop}`;
}

/** The answer without its chapters. Its times are those of the checked citations, never the model's own. */
export function overviewOf(draft: Draft): string {
  return draft.text ?? draft.statements.map(sentenceOf).join(' ');
}

export function responseOf(draft: Draft): string {
  const chapters = (draft.chapters ?? []).map(
    ({ start, title, summary }) => `[${formatClock(start)}] ${title}: ${summary}`,
  );
  return [overviewOf(draft), chapters.join('\n')].filter(Boolean).join('\n\n');
}

/** Best first: the verified ones, each group in the answer's own order. */
export function citationsOf(draft: Draft): Citation[] {
  const all = [...draft.statements.flatMap((statement) => statement.citation ?? []), ...(draft.moreCitations ?? [])];
  const distinct = [
    ...new Map(
      all.map((citation) => [JSON.stringify([citation.start, citation.end, citation.quote]), citation]),
    ).values(),
  ];
  return [...distinct.filter((citation) => citation.verified), ...distinct.filter((citation) => !citation.verified)];
}

/**
 * A person's text as a draft. A mark such as `[12:41]` cites the known or earlier citation that starts then, or else that moment,
 * unverified. A text with no marks keeps all the known citations.
 */
export function draftFromText(
  text: string,
  known: readonly Citation[],
  durationSec: number,
  earlier: readonly Citation[] = [],
): Draft {
  const statements: Statement[] = [];
  let offset = 0;
  const add = (words: string, citation?: Citation): void => {
    const claim = words.replace(/^[\s.,;!?]+/, '').trim();
    if (claim !== '' || citation) statements.push({ text: claim, citation, support: citation?.verified ? 0.8 : 0.3 });
  };
  for (const mark of text.matchAll(MARK)) {
    const start = parseTime(mark[1] ?? '') ?? durationSec;
    const moment: Citation = {
      start,
      end: Math.min(durationSec, start + MARKED_SPAN_SEC),
      quote: '',
      source: 'frames',
      verified: false,
    };
    const cited = [...known, ...earlier].find((citation) => Math.floor(citation.start) === start);
    add(text.slice(offset, mark.index).trimEnd() + mark[2], cited ?? (start < durationSec ? moment : undefined));
    offset = mark.index + mark[0].length;
  }
  add(text.slice(offset), offset === 0 ? known[0] : undefined);
  return {
    answered: true,
    text,
    statements,
    moreCitations: offset === 0 ? [...known] : [],
    confidence: meanSupport(statements),
  };
}
