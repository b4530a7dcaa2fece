import type { Passage } from '../../domain/passage.js';
import { clampSpan, lengthOf, roundSec, type Span } from '../../domain/time.js';
import { wordsOf } from '../../domain/words.js';

/** What a cue shows at `sec` is said at `sec * rate + offsetSec`. */
export interface Timing {
  rate: number;
  offsetSec: number;
}

/** Three words that were heard, and that the subtitles have just once. */
export interface Anchor {
  heardSec: number;
  writtenSec: number;
  cue: Span;
}

const IN_STEP: Timing = { rate: 1, offsetSec: 0 };
const PHRASE_WORDS = 3;
export const MIN_ANCHORS = 4;
/** Live captions lag by less than this, and the times of words within a line are no more exact. */
const MIN_SHIFT_SEC = 1;
const SLACK_SEC = 0.5;
/** Subtitles drift when they were timed for a copy at another of these frame rates. */
const FRAME_RATES = [24_000 / 1001, 24, 25];
const RATES = FRAME_RATES.flatMap((a) => FRAME_RATES.flatMap((b) => (a === b ? [] : a / b)));

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;
const saidAt = (sec: number, { rate, offsetSec }: Timing): number => sec * rate + offsetSec;

/** Where each run of three words is, taking the letters of a line to be evenly spread over its time. */
function phrasesOf(lines: Passage[]): Map<string, { sec: number; line: Span }[]> {
  const timed = lines.flatMap((line) => {
    const words = wordsOf(line.text);
    const secPerChar = lengthOf(line) / (words.join(' ').length + 1);
    let chars = 0;
    return words.map((word) => {
      chars += word.length + 1;
      return { word, line, sec: line.start + (chars - (word.length + 1) / 2) * secPerChar };
    });
  });
  const phrases = new Map<string, { sec: number; line: Span }[]>();
  for (let i = 0; i + PHRASE_WORDS <= timed.length; i++) {
    const run = timed.slice(i, i + PHRASE_WORDS);
    const phrase = run.map(({ word }) => word).join(' ');
    const places = phrases.get(phrase) ?? [];
    places.push(...run.slice(1, 2));
    phrases.set(phrase, places);
  }
  return phrases;
}

/** What is heard twice is taken to be the nearer one, so that a repeated sentence shifts nothing. */
export function anchorsOf(cues: Passage[], heard: Passage[]): Anchor[] {
  if (heard.length === 0) return [];
  const written = phrasesOf(cues);
  return [...phrasesOf(heard.toSorted((a, b) => a.start - b.start))].flatMap(([phrase, places]) => {
    const [only, another] = written.get(phrase) ?? [];
    if (!only || another) return [];
    const [nearest = 0] = places.map(({ sec }) => sec).sort((a, b) => Math.abs(a - only.sec) - Math.abs(b - only.sec));
    return { heardSec: nearest, writtenSec: only.sec, cue: only.line };
  });
}

/** The share of the anchors that are heard while their cue is not shown. */
function shareMissed(anchors: Anchor[], timing: Timing): number {
  const isMissed = ({ heardSec, cue }: Anchor): boolean =>
    heardSec < saidAt(cue.start, timing) - SLACK_SEC || heardSec > saidAt(cue.end, timing) + SLACK_SEC;
  return anchors.filter(isMissed).length / anchors.length;
}

/** The timing that brings the subtitles into step. Undefined if they are in step, or if no one timing would do. */
export function timingOf(anchors: Anchor[]): Timing | undefined {
  if (anchors.length < MIN_ANCHORS) return undefined;
  const fitAt = (rate: number): Timing & { errorSec: number } => {
    const offsets = anchors.map(({ heardSec, writtenSec }) => heardSec - writtenSec * rate);
    const offsetSec = median(offsets);
    // Chance matches are wrong by any amount, so each counts only so far.
    const errors = offsets.map((sec) => Math.min(5, Math.abs(sec - offsetSec)));
    return { rate, offsetSec, errorSec: errors.reduce((sum, sec) => sum + sec) / errors.length };
  };
  const steady = fitAt(1);
  const written = anchors.map(({ writtenSec }) => writtenSec);
  const spreadSec = Math.max(...written) - Math.min(...written);
  const noticeable = RATES.filter((rate) => Math.abs(rate - 1) * spreadSec >= MIN_SHIFT_SEC);
  const [drifting = steady] = noticeable.map(fitAt).sort((a, b) => a.errorSec - b.errorSec);
  const { rate, offsetSec } = drifting.errorSec < 0.6 * steady.errorSec ? drifting : steady;
  const timing = { rate, offsetSec };

  const movesFar = anchors.some(({ writtenSec }) => Math.abs(saidAt(writtenSec, timing) - writtenSec) >= MIN_SHIFT_SEC);
  const [before, after] = [shareMissed(anchors, IN_STEP), shareMissed(anchors, timing)];
  return movesFar && before >= 0.1 && after <= before / 3 ? timing : undefined;
}

/** Whether the anchors show the subtitles to be in step. */
export function areInStep(anchors: Anchor[]): boolean {
  return anchors.length >= MIN_ANCHORS && shareMissed(anchors, IN_STEP) < 0.1;
}

/** The cues at their new times, without those that fall outside the recording. */
export function retime(cues: Passage[], timing: Timing, durationSec: number): Passage[] {
  return cues.flatMap((cue) => {
    const moved = { start: roundSec(saidAt(cue.start, timing)), end: roundSec(saidAt(cue.end, timing)) };
    const span = clampSpan(moved, { start: 0, end: durationSec });
    return lengthOf(span) > 0 ? { ...cue, ...span } : [];
  });
}

/** Such as "12.0 s late". */
export function describeTiming(timing: Timing, durationSec: number): string {
  const [atStart, atEnd] = [0, durationSec].map((sec) => {
    const lateSec = (sec - timing.offsetSec) / timing.rate - sec;
    return `${Math.abs(lateSec).toFixed(1)} s ${lateSec < 0 ? 'early' : 'late'}`;
  });
  return timing.rate === 1 ? `${atStart}` : `${atStart} at the start and ${atEnd} at the end`;
}
