import type { Citation } from './passage.js';
import { asLabel } from './text.js';
import { formatClock } from './time.js';

export const MARK_NAME_CHARS = 60;

/** Splits a text at all that may be a mark. */
export const BRACKETED = /(\[[^[\]]*\])/;

/** How a response points at a citation: `[12:41]`, or `[budget.mp4, 12:41]` in an answer from many recordings. */
export function markOf({ start, name }: Pick<Citation, 'start' | 'name'>): string {
  if (name === undefined) return `[${formatClock(start)}]`;
  return `[${nameInMark(name)}, ${formatClock(start)}]`;
}

/** A bracket would end the mark, and a bar the table's cell. */
export function nameInMark(name: string): string {
  return asLabel(name, MARK_NAME_CHARS).replaceAll('[', '(').replaceAll(']', ')').replaceAll('|', '/');
}
