/** Seconds from what a player shows as 0:00. `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

export function lengthOf(span: Span): number {
  return span.end - span.start;
}

export function overlaps(a: Span, b: Span): boolean {
  return a.start < b.end && b.start < a.end;
}

export function widen(span: Span, marginSec: number): Span {
  return { start: span.start - marginSec, end: span.end + marginSec };
}

/** The part of `span` inside `bounds`; empty, at the nearer edge, if there is none. */
export function clampSpan(span: Span, bounds: Span): Span {
  const clamp = (sec: number): number => Math.min(bounds.end, Math.max(bounds.start, sec));
  return { start: clamp(span.start), end: clamp(span.end) };
}

/** Sorts spans and joins those that touch or lie within `gapSec` of each other. */
export function mergeSpans(spans: readonly Span[], gapSec = 0): Span[] {
  const merged: Span[] = [];
  for (const { start, end } of [...spans].sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && start <= last.end + gapSec) last.end = Math.max(last.end, end);
    else merged.push({ start, end });
  }
  return merged;
}

/** To the millisecond, which is as exact as any container. */
export function roundSec(sec: number): number {
  return Math.round(sec * 1000) / 1000;
}

/** `m:ss`, or `h:mm:ss` from one hour on. */
export function formatClock(sec: number): string {
  const whole = Math.max(0, Math.floor(sec));
  const pad = (value: number): string => String(value).padStart(2, '0');
  const minutes = Math.floor(whole / 60) % 60;
  return whole >= 3600
    ? `${Math.floor(whole / 3600)}:${pad(minutes)}:${pad(whole % 60)}`
    : `${minutes}:${pad(whole % 60)}`;
}

export function formatSpan(span: Span): string {
  // An end a hair short of a second, as containers give them, counts as that second.
  return `${formatClock(span.start)}–${formatClock(span.end + 0.05)}`;
}

const NUMBER = String.raw`(\d+(?:\.\d+)?)`;
const UNITS = new RegExp(
  `^(?:${NUMBER} *(?:w|weeks?) *)?(?:${NUMBER} *(?:d|days?) *)?(?:${NUMBER} *(?:h|hrs?|hours?) *)?` +
    `(?:${NUMBER} *(?:m|mins?|minutes?) *)?(?:${NUMBER} *(?:s|secs?|seconds?)?)?$`,
);
const LONGEST_TIME_CHARS = 60;
const UNIT_SEC = [604_800, 86_400, 3600, 60, 1];

/** Reads `90`, `1:30`, `01:30.5`, `1:02:03`, `1m30s` or `7 days` as seconds; undefined if it is none of them. */
export function parseTime(value: string | number): number | undefined {
  if (typeof value === 'number') return Number.isFinite(value) && value >= 0 ? value : undefined;
  const text = value.trim().toLowerCase();
  if (text === '' || text.length > LONGEST_TIME_CHARS) return undefined;
  const clock = /^(?:(\d+):([0-5]?\d)|(\d+)):([0-5]\d(?:[.,]\d+)?)$/.exec(text);
  if (clock) {
    const [, hours = '0', minutes, loneMinutes, seconds = '0'] = clock;
    return roundSec(Number(hours) * 3600 + Number(minutes ?? loneMinutes) * 60 + Number(seconds.replace(',', '.')));
  }
  const units = UNITS.exec(text);
  if (!units) return undefined;
  return roundSec(UNIT_SEC.reduce((sum, unitSec, i) => sum + Number(units[i + 1] ?? 0) * unitSec, 0));
}

/** From the first start to the last end. */
export function coveringSpan(spans: readonly Span[]): Span {
  return {
    start: spans.reduce((first, { start }) => Math.min(first, start), Infinity),
    end: spans.reduce((last, { end }) => Math.max(last, end), -Infinity),
  };
}

/** The first few spans, and how many more there are. */
export function formatSpans(spans: readonly Span[], most: number): string {
  return (
    spans.slice(0, most).map(formatSpan).join(', ') + (spans.length > most ? ` and ${spans.length - most} more` : '')
  );
}

export function dayOf(iso: string): string {
  return iso.slice(0, 10);
}
