import { InputError } from './errors.js';

/** How often `mark`, a global pattern, is found. It stops at `most`, and keeps no list of the matches. */
export function countOf(text: string, mark: RegExp, most = Infinity): number {
  const search = new RegExp(mark);
  let count = 0;
  while (count < most && search.test(text)) count++;
  return count;
}

/** Each part of a file costs far more memory than its few bytes, so a limit on the file's size is not enough. */
export function assertFewParts(text: string, mark: RegExp, most: number, name: string, parts: string): void {
  if (text.length <= most || countOf(text, mark, most + 1) <= most) return;
  throw new InputError(`${name} has more than the limit of ${most.toLocaleString('en')} ${parts}. Split it.`);
}

const LONGEST_LINE_CHARS = 2_000_000;

/** The longest holds more than a day of talk. */
export function assertShortLines(lines: string[], name: string): void {
  const index = lines.findIndex((line) => line.length > LONGEST_LINE_CHARS);
  if (index === -1) return;
  throw new InputError(
    `${name}, line ${index + 1}: it is longer than the limit of ${LONGEST_LINE_CHARS.toLocaleString('en')} characters. Check that it is the right file.`,
  );
}

/** Far deeper than any real document, and far less deep than the stack. */
export const DEEPEST_NESTING = 100;

export function isNestedTooDeeply(value: unknown, levels = DEEPEST_NESTING): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isNestedTooDeeply(inner, levels - 1));
}
