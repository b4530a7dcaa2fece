import { SAMPLE_RATE } from '../../domain/recording.js';
import { lengthOf, mergeSpans, type Span } from '../../domain/time.js';

export const FRAME_SAMPLES = 512;
export const FRAME_SEC = FRAME_SAMPLES / SAMPLE_RATE;

/** Sound, with the probability of a voice in each of its frames. Times here count from its first sample. */
export interface Voiced {
  samples: Float32Array;
  voice: Float32Array;
}

export const VOICE_STARTS = 0.5;
const VOICE_ENDS = 0.35;
const MIN_VOICE_SEC = 0.2;
/** Moonshine's errors climb steeply on longer input. */
const MAX_UTTERANCE_SEC = 14.5;
/** A pause that ends an utterance however short. */
const LONG_PAUSE_SEC = 1.5;
/** A pause that likely ends a sentence. */
const SENTENCE_PAUSE_SEC = 0.4;
/** Shorter pieces give the models too little context, so they stay with a neighbour. */
const MIN_SENTENCE_SEC = 2;

/** Stretches of speech, cut at pauses: sentences where the speaker marks them, and never over 15 s. */
export function findUtterances(sound: Voiced): Span[] {
  const runs = voiceRuns(sound.voice);
  const voiceSecIn = (span: Span): number =>
    runs.reduce((sum, run) => sum + (run.start >= span.start && run.end <= span.end ? lengthOf(run) : 0), 0);
  return mergeSpans(runs, LONG_PAUSE_SEC)
    .filter((span) => voiceSecIn(span) >= MIN_VOICE_SEC)
    .flatMap((span) => split(sound, pausesBetween(runs), span));
}

/** The time within `range` at which a cut is least likely to split a word or a sentence. */
export function quietestPoint(sound: Voiced, range: Span): number {
  const before = { start: -Infinity, end: range.start };
  const after = { start: range.end, end: Infinity };
  const pause = longest(pausesBetween(mergeSpans([before, ...voiceRuns(sound.voice), after])));
  return pause ? (pause.start + pause.end) / 2 : faintestPoint(sound.samples, range);
}

function split(sound: Voiced, pauses: Span[], span: Span): Span[] {
  const inner = { start: span.start + MIN_SENTENCE_SEC, end: span.end - MIN_SENTENCE_SEC };
  const pause = longest(pauses.filter(({ start, end }) => start >= inner.start && end <= inner.end));
  if (lengthOf(span) <= MAX_UTTERANCE_SEC && (!pause || lengthOf(pause) < SENTENCE_PAUSE_SEC)) return [span];
  const faintest = pause ? 0 : faintestPoint(sound.samples, inner);
  const gap = pause ?? { start: faintest, end: faintest };
  return [
    ...split(sound, pauses, { start: span.start, end: gap.start }),
    ...split(sound, pauses, { start: gap.end, end: span.end }),
  ];
}

function voiceRuns(voice: Float32Array): Span[] {
  const runs: Span[] = [];
  let open: Span | undefined;
  voice.forEach((probability, frame) => {
    if (probability < VOICE_ENDS) open = undefined;
    else if (open) open.end = (frame + 1) * FRAME_SEC;
    else if (probability >= VOICE_STARTS) {
      open = { start: frame * FRAME_SEC, end: (frame + 1) * FRAME_SEC };
      runs.push(open);
    }
  });
  return runs;
}

function pausesBetween(runs: Span[]): Span[] {
  return runs.slice(1).map((run, i) => ({ start: runs[i]?.end ?? 0, end: run.start }));
}

function longest(spans: Span[]): Span | undefined {
  return spans.toSorted((a, b) => lengthOf(b) - lengthOf(a))[0];
}

/** The middle of the faintest tenth of a second, which is longer than the silence inside a word's stop consonant. */
export function faintestPoint(samples: Float32Array, range: Span): number {
  const reach = SAMPLE_RATE / 20;
  let best = { sec: range.start, energy: Infinity };
  for (let sec = range.start; sec <= range.end; sec += FRAME_SEC / 2) {
    const middle = Math.round(sec * SAMPLE_RATE);
    const energy = samples.subarray(Math.max(0, middle - reach), middle + reach).reduce((sum, x) => sum + x * x, 0);
    if (energy < best.energy) best = { sec, energy };
  }
  return best.sec;
}
