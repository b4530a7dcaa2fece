// Indexing again can cut lines elsewhere, and hear other words, and so can subtitles beside the speech. A correction is
// carried over to them change by change, each between the words that stood around it.
import type { Passage } from '../../domain/passage.js';
import { lengthOf, overlaps, type Span, widen } from '../../domain/time.js';
import { pairWords, splitWords, type Word } from './words.js';

/** `text` takes the place of these characters of a line. */
export interface Edit {
  line: Passage;
  from: number;
  to: number;
  text: string;
}

type Rewording = Span & { heard: string; text: string };
type Placed = Word & { line: Passage };
type Range = [from: number, to: number];

/** Two hearings put the same edge of a line about this near to each other. */
export const SAME_EDGE_SEC = 0.5;
/** Words have no times. One is placed by its share of the line, and may be off by this part of the line's length. */
const DRIFT = 0.25;
/** It is the same talk if at least this share of the words was heard again. */
const MIN_SHARED = 0.5;
/** A word may be heard as several, but a longer stretch is other talk. */
const MOST_WORDS_MORE = 3;

/**
 * The edits that make the same changes in `lines`, and whether `all` the changes found their place.
 * Undefined if the lines at that time say something else.
 */
export function carryOver(
  correction: Rewording,
  lines: readonly Passage[],
): { edits: Edit[]; all: boolean } | undefined {
  const [heard, now] = [splitWords(correction.heard), wordsAround(correction, lines)];
  const pairs = pairWords(keysOf(heard), keysOf(now), true);
  if (pairs.filter((pair) => pair !== undefined).length < MIN_SHARED * heard.length) return undefined;

  const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= SAME_EDGE_SEC;
  const first = now.findLastIndex(({ line, from }) => from === 0 && isNear(line.start, correction.start));
  const last = now.findIndex(({ line, to }) => to === line.text.length && isNear(line.end, correction.end));
  const placed = changesOf(heard, splitWords(correction.text)).map(({ range, words }) => {
    const [from, to] = range;
    const before = from > 0 ? pairs[from - 1] : first < 0 ? undefined : first - 1;
    const after = to < heard.length ? pairs[to] : last < 0 ? undefined : last + 1;
    const extendsLine = from === to && (before === undefined ? from === 0 : to === heard.length);
    const place = placeOf(pairs.slice(from, to), [before, after], words, now, extendsLine);
    return place && editsAt(place, now, words, correction.text, from === 0);
  });
  return { edits: placed.flatMap((edits) => edits ?? []), all: placed.every(Boolean) };
}

const keysOf = (words: Word[]): string[] => words.map(({ key }) => key);

function wordsAround(span: Span, lines: readonly Passage[]): Placed[] {
  const around = widen(span, SAME_EDGE_SEC);
  return lines
    .filter((line) => overlaps(line, around))
    .flatMap((line) => {
      const reach = widen(span, SAME_EDGE_SEC + DRIFT * lengthOf(line));
      const secAt = (char: number): number => line.start + (lengthOf(line) * char) / line.text.length;
      return splitWords(line.text)
        .filter(({ from, to }) => secAt(to) >= reach.start && secAt(from) <= reach.end)
        .map((word) => ({ ...word, line }));
    });
}

/** Each run of heard words that the person changed, with the words that they put there. Either may be empty. */
function changesOf(heard: Word[], written: Word[]): { range: Range; words: Word[] }[] {
  const textsOf = (words: Word[]): string[] => words.map(({ text }) => text);
  const changes: { range: Range; words: Word[] }[] = [];
  let [from, writtenFrom] = [0, 0];
  for (const [i, pair] of [...pairWords(textsOf(heard), textsOf(written)), written.length].entries()) {
    if (pair === undefined) continue;
    if (i > from || pair > writtenFrom) changes.push({ range: [from, i], words: written.slice(writtenFrom, pair) });
    [from, writtenFrom] = [i + 1, pair + 1];
  }
  return changes;
}

/** Which of today's words a change replaces, given where its own words and its two neighbours were found. */
function placeOf(
  own: (number | undefined)[],
  [before, after]: (number | undefined)[],
  words: Word[],
  now: Word[],
  extendsLine: boolean,
): Range | undefined {
  // All between the neighbours goes, or "can" to "can't" would make "can't not" of "can not".
  const hasBoth = before !== undefined && after !== undefined;
  const most = Math.max(own.length, words.length) + MOST_WORDS_MORE;
  if (hasBoth && after > before && after - before - 1 <= most) return [before + 1, after];
  const start = own[0];
  if (start !== undefined && own.every((pair, i) => pair === start + i)) return [start, start + own.length];
  // With one neighbour, nothing shows how far other words reach. So the right ones must be there already, or be added
  // at an end of the line. Within it, the missing neighbour may have become them, as "do" and "not" become "don't".
  const beside = before === undefined ? after : before + 1;
  if (beside === undefined || hasBoth || own.some((pair) => pair !== undefined)) return undefined;
  const from = before === undefined ? beside - words.length : beside;
  if (words.every(({ key }, i) => now[from + i]?.key === key)) return [from, from + words.length];
  return extendsLine ? [beside, beside] : undefined;
}

/** Where the replaced words lie in several lines, each line takes as many as it gives up, and the last the rest. */
function editsAt([from, to]: Range, now: Placed[], words: Word[], written: string, opensLine: boolean): Edit[] {
  const textOf = (some: Word[]): string => written.slice(some[0]?.from ?? 0, some.at(-1)?.to ?? 0);
  if (from === to) {
    const [previous, next] = [now[from - 1], now[from]];
    const { line, at } =
      next && (opensLine || !previous)
        ? { line: next.line, at: next.from }
        : { line: (previous as Placed).line, at: (previous as Placed).to };
    return [{ line, from: at, to: at, text: textOf(words) }];
  }
  const replaced = now.slice(from, to);
  return [...new Set(replaced.map(({ line }) => line))].map((line, i, all) => {
    const first = replaced.findIndex((word) => word.line === line);
    const last = replaced.findLastIndex((word) => word.line === line);
    const text = textOf(words.slice(first, i === all.length - 1 ? undefined : last + 1));
    return { line, from: (replaced[first] as Placed).from, to: (replaced[last] as Placed).to, text };
  });
}
