import type { Passage } from '../../domain/passage.js';
import { oneLine, shorten } from '../../domain/text.js';
import { clampSpan, lengthOf, parseTime, type Span, widen } from '../../domain/time.js';

const STAND_IN_CHARS = 80;
const TIME = String.raw`(\d+(?::\d\d){0,2}(?:\.\d+)?) ?s?`;
/** "12-15: a door opens", and the forms that models drift into: "- [12s – 15s] a door opens", "0:12: a door opens". */
const EVENT = new RegExp(
  String.raw`^[-*• ]*(?:\[?${TIME} ?(?:[-–—]|to) ?${TIME}(?:\]:?|:)|\[${TIME}\]:?|${TIME}:) +(\S.*)$`,
);
/** A line that the reply's token limit cut off before its words. */
const ONLY_TIMES = /^[-–—*•[\]\d.:s ]*$/;

/** A window's caption, and a passage for each event that it times. An event timed outside the window, or to all of it, joins the caption. */
export function readCaption(reply: string, window: Span): Passage[] {
  const untimed: string[] = [];
  const events: Passage[] = [];
  for (const [i, line] of reply.split('\n').map(oneLine).entries()) {
    const [, from, to, bracketed, bare, text = line] = EVENT.exec(line) ?? [];
    const [start, end = start] = [from ?? bracketed ?? bare, to].map((time) => (time ? parseTime(time) : undefined));
    const { start: earliest, end: latest } = widen(window, 1);
    const inside = start !== undefined && end !== undefined && start >= earliest && start <= end && end <= latest;
    const span = inside ? clampSpan({ start, end: Math.max(end, start + 1) }, window) : undefined;
    if (span && lengthOf(span) > 0 && lengthOf(span) < lengthOf(window) - 2)
      events.push({ ...span, text, source: 'caption' });
    else if (i === 0 || !ONLY_TIMES.test(line)) untimed.push(text);
  }
  // The window needs a caption of its own, which shows that it was read.
  const overall = untimed.join(' ') || shorten(events.map(({ text }) => text).join(' '), STAND_IN_CHARS);
  return [{ ...window, text: overall, source: 'caption' }, ...events];
}
