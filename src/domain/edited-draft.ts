import { LIST_ITEM, TABLE_RULE } from './blocks.js';
import { type Draft, meanSupport } from './draft.js';
import { InputError } from './errors.js';
import type { Citation } from './passage.js';
import { UNCONFIRMED_MARK } from './response.js';
import type { Statement } from './statement.js';
import { formatClock, parseTime } from './time.js';

const MARKED_SPAN_SEC = 10;
/** Also in a range, such as `[1:00-1:30]`. */
const BRACKETED_TIME = /(?<=\[[-–\d: ]{0,20})(?<![\d:])(?:\d+:)?\d+:\d\d(?=[-–\d: ]{0,20}\])/g;
const MARK = /\[(?<clock>(?:\d+:)?\d+:\d\d)\](?<stop>[.!?。]?)/g;

/** Refuses a person's text that cites a moment which the recording does not have. */
export function checkMarks(text: string, durationSec: number): void {
  for (const [clock] of text.matchAll(BRACKETED_TIME)) {
    const sec = parseTime(clock);
    if (sec === undefined) throw new InputError(`[${clock}] is not a time. Write it as [1:30] or [1:02:03].`);
    if (sec >= durationSec)
      throw new InputError(`[${clock}] is past the end of the recording, which is ${formatClock(durationSec)} long.`);
  }
}

/** The words alone, without a table's heading, a bullet or what is left of the statement before. */
function claimIn(words: string): string {
  const lines = words.replaceAll(UNCONFIRMED_MARK, '').split('\n');
  const body = lines.slice(lines.findLastIndex((line) => TABLE_RULE.test(line.trim())) + 1).join('\n');
  return body
    .replace(/^[\s.,;!?|]+/, '')
    .replace(LIST_ITEM, '')
    .replace(/[\s|]+$/, '');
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
  const citationOf = ({ groups }: RegExpMatchArray): Citation | undefined => {
    const start = parseTime(groups?.clock ?? '') ?? durationSec;
    const cited = [...known, ...earlier].find((citation) => Math.floor(citation.start) === start);
    return cited ?? (start < durationSec ? markedMoment(start, durationSec) : undefined);
  };
  return draftFromMarks(text, MARK, citationOf, known);
}

export function markedMoment(start: number, durationSec: number): Citation {
  return { start, end: Math.min(durationSec, start + MARKED_SPAN_SEC), quote: '', source: 'frames', verified: false };
}

/** Each statement ends at a mark. The pattern's group `stop` is the punctuation after that. */
export function draftFromMarks(
  text: string,
  marks: RegExp,
  citationOf: (mark: RegExpMatchArray) => Citation | undefined,
  known: readonly Citation[],
): Draft {
  const statements: Statement[] = [];
  const moreCitations: Citation[] = [];
  let offset = 0;
  const add = (words: string, citation?: Citation): void => {
    const claim = claimIn(words);
    if (claim !== '') statements.push({ text: claim, citation, support: citation?.verified ? 0.8 : 0.3 });
    else if (citation) moreCitations.push(citation);
  };
  for (const mark of text.matchAll(marks)) {
    add(text.slice(offset, mark.index).trimEnd() + (mark.groups?.stop ?? ''), citationOf(mark));
    offset = mark.index + mark[0].length;
  }
  add(text.slice(offset), offset === 0 ? known[0] : undefined);
  return {
    answered: true,
    text,
    statements,
    moreCitations: offset === 0 ? [...known] : moreCitations,
    confidence: meanSupport(statements),
  };
}
