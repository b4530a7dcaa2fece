import { SAMPLE_RATE } from '../../domain/recording.js';
import type { VoicePrint } from '../../domain/speakers.js';
import { clampSpan, lengthOf, roundSec, type Span, widen } from '../../domain/time.js';
import { totalSec } from '../../store/labels/timeline.js';
import type { InferSpeakers } from './models.js';
import { findTracks, type Track } from './tracks.js';
import { clearLikeness, dot, MIN_FOUNDING_SEC, type Voice, voiceOf } from './voice.js';

/** The segmentation model often misses a change between clean voices, so a track is printed in short parts. */
const PART = { leastSec: 0.7, mostSec: 3 };
/** Parts for finding just where the voice changes. They are too short to tell who is there. */
const FINE_PART = { leastSec: 0.4, mostSec: MIN_FOUNDING_SEC };
/** Between two parts of a track that are less alike, the voice may change. */
const STEADY_LIKENESS = 0.75;
/** The voice model can say nothing about less. */
const MIN_PRINT_SEC = 0.2;
const CUT_STEP_SEC = 0.05;
/** Twice this is longer than the silence inside a word. */
const PAUSE_REACH_SEC = 0.1;
const NORMAL_PEAK = 0.5;

/** Some sound, which starts at `startSec` of its recording, and the times of the lines that were transcribed there. */
interface Talk {
  pcm: Buffer;
  startSec: number;
  lines: Span[];
}

/** Who speaks when in `window`, as prints of their voices. The sound may reach beyond it. */
export async function printVoices(
  { pcm, startSec, lines }: Talk,
  window: Span,
  infer: InferSpeakers,
): Promise<VoicePrint[]> {
  const samples = normalized(pcm);
  if (!samples) return [];
  const inWindow = (turns: Span[]): Span[] =>
    clip(
      turns.map(({ start, end }) => ({ start: roundSec(startSec + start), end: roundSec(startSec + end) })),
      window,
    );
  const printOf = async ({ turns, alone }: Track, track: number): Promise<VoicePrint> => {
    const clean = totalSec(alone) >= MIN_PRINT_SEC;
    const vector = await infer('speaker_embedding', soundOf(samples, clean ? alone : turns));
    return { track, turns: inWindow(turns), aloneSec: clean ? roundSec(totalSec(alone)) : 0, vector };
  };
  const printTrack = async (whole: Track, track: number): Promise<VoicePrint[]> => {
    if (totalSec(whole.turns) < MIN_PRINT_SEC || inWindow(whole.turns).length === 0) return [];
    const parts = divide(whole, samples, PART);
    const prints = await Promise.all(parts.map((part) => printOf(part, track)));
    const voices = prints.map(voiceOf);
    const refined = prints.map(async (print, i) => {
      const fine = mayChangeAt(voices, i) ? divide(parts[i] as Track, samples, FINE_PART) : [];
      if (fine.length < 2) return [print];
      return [{ ...print, turns: [] }, ...(await Promise.all(fine.map((part) => printOf(part, track))))];
    });
    return (await Promise.all(refined)).flat();
  };
  const tracks = await findTracks(samples, infer);
  const spoken = clip(
    lines.map(({ start, end }) => ({ start: start - startSec, end: end - startSec })),
    { start: 0, end: samples.length / SAMPLE_RATE },
  );
  return (await Promise.all([...tracks, ...missedLines(spoken, tracks)].map(printTrack))).flat();
}

/** A line in which the segmentation model heard nobody needs a speaker too. It may be noise, so it makes no voice. */
function missedLines(lines: Span[], tracks: Track[]): Track[] {
  const turns = tracks.flatMap((track) => track.turns);
  return lines
    .filter((line) => totalSec(clip(turns, line)) < MIN_PRINT_SEC)
    .map((line) => ({ turns: [line], alone: [] }));
}

/** A part that holds a change is somewhat like both its neighbours, but they are unlike each other. */
function mayChangeAt(voices: Voice[], i: number): boolean {
  const near = voices.slice(Math.max(0, i - 1), i + 2);
  return near.some((one, at) => near.slice(0, at).some((other) => clearLikeness(one, other) < STEADY_LIKENESS));
}

/** At one loudness, so that no band of a faint recording falls to the floor of the logarithm. Undefined if silent. */
function normalized(pcm: Buffer): Float32Array | undefined {
  const samples = new Float32Array(new Int16Array(pcm.buffer, pcm.byteOffset, pcm.length >> 1));
  let peak = 0;
  for (let i = 0; i < samples.length; i++) peak = Math.max(peak, Math.abs(samples[i] as number));
  for (let i = 0; i < samples.length; i++) samples[i] = ((samples[i] as number) * NORMAL_PEAK) / peak;
  return peak > 0 ? samples : undefined;
}

/** Cuts a track into short parts at its faintest moments, which is where another speaker would take over. */
function divide(track: Track, samples: Float32Array, size: typeof PART): Track[] {
  const { alone } = track;
  const talkSec = totalSec(alone);
  if (talkSec <= size.mostSec) return [track];
  let best = { sec: 0, energy: Infinity };
  for (let sec = alone[0]?.start ?? 0; sec < (alone.at(-1)?.end ?? 0); sec += CUT_STEP_SEC) {
    const beforeSec = totalSec(clip(alone, { start: 0, end: sec }));
    if (Math.min(beforeSec, talkSec - beforeSec) < size.leastSec) continue;
    const around = partsOf(samples, clip(alone, widen({ start: sec, end: sec }, PAUSE_REACH_SEC)));
    const energy = around.reduce((sum, part) => sum + dot(part, part), 0);
    if (energy < best.energy) best = { sec, energy };
  }
  return [
    { start: 0, end: best.sec },
    { start: best.sec, end: Infinity },
  ].flatMap((side) => divide({ turns: clip(track.turns, side), alone: clip(alone, side) }, samples, size));
}

function clip(spans: Span[], bounds: Span): Span[] {
  return spans.map((span) => clampSpan(span, bounds)).filter((span) => lengthOf(span) > 0);
}

function partsOf(samples: Float32Array, spans: Span[]): Float32Array[] {
  return spans.map(({ start, end }) =>
    samples.subarray(Math.round(start * SAMPLE_RATE), Math.round(end * SAMPLE_RATE)),
  );
}

function soundOf(samples: Float32Array, spans: Span[]): Float32Array {
  const parts = partsOf(samples, spans);
  const joined = new Float32Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
