import { distance } from 'fastest-levenshtein';
import type { Passage } from './passage.js';
import type { Span } from './time.js';

/** One line of screen text, and when it was visible. */
export interface ShownLine extends Span {
  text: string;
}

/** The share of their letters by which two windows' readings of one line may differ. */
const MISREAD_SHARE = 1 / 15;
const LIST_NUMBER = /^\d{1,2}[.)] /;

export const lettersOf = (line: string): string => line.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
const numbersOf = (line: string): string => line.match(/\d+/g)?.join() ?? '';

/** Whether two readings are of the same line. A changed number is never taken for a misreading. */
export function isSameLine(a: string, b: string, misreadShare: number): boolean {
  // The number of a list item is sometimes read as part of its line, and sometimes apart.
  if (LIST_NUMBER.test(a) !== LIST_NUMBER.test(b))
    return isSameLine(a.replace(LIST_NUMBER, ''), b.replace(LIST_NUMBER, ''), misreadShare);
  if (numbersOf(a) !== numbersOf(b)) return false;
  const [left, right] = [lettersOf(a), lettersOf(b)];
  return left === right || distance(left, right) <= misreadShare * Math.min(left.length, right.length);
}

/** The lines that came and went together. */
export function groupBySpan<Line extends Span>(lines: Line[]): (Span & { lines: Line[] })[] {
  const groups = new Map<string, Span & { lines: Line[] }>();
  for (const line of lines) {
    const key = `${line.start} ${line.end}`;
    const group = groups.get(key) ?? { start: line.start, end: line.end, lines: [] };
    group.lines.push(line);
    groups.set(key, group);
  }
  return [...groups.values()];
}

export function screenPassage({ start, end, lines }: Span & { lines: ShownLine[] }): Passage {
  return { start, end, text: lines.map(({ text }) => text).join('\n'), source: 'screen_text' };
}

/** Joins screen text that stays visible across the edges of windows. Takes and gives passages by start time. */
export function joinScreenText(passages: Passage[]): Passage[] {
  const lines: ShownLine[] = [];
  const endingAt = new Map<number, ShownLine[]>();
  for (const { start, end, text, source } of passages) {
    if (source !== 'screen_text') continue;
    const before = endingAt.get(start) ?? [];
    const after = endingAt.get(end) ?? [];
    endingAt.set(end, after);
    for (const lineText of text.split('\n')) {
      const findBy = (share: number): ShownLine | undefined =>
        before.find((line) => line.end === start && isSameLine(line.text, lineText, share));
      const continued = findBy(0) ?? findBy(MISREAD_SHARE);
      const line = continued ?? { start, end, text: lineText };
      line.end = end;
      after.push(line);
      if (!continued) lines.push(line);
    }
  }
  const others = passages.filter(({ source }) => source !== 'screen_text');
  return [...others, ...groupBySpan(lines).map(screenPassage)].sort((a, b) => a.start - b.start);
}
