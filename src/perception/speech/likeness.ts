import FFT from 'fft.js';
import { type Feed, SAMPLE_RATE } from '../../domain/recording.js';
import { levelAt, levelBelow, levelsOf, peakLevel } from './levels.js';
import type { InferSpeech } from './models.js';
import { detectVoice } from './soundtrack.js';
import { FRAME_SAMPLES, FRAME_SEC, VOICE_STARTS } from './utterances.js';

/** Samples of a channel or track, taken at the same times as those that it is compared with. */
export interface Sampled {
  feed: Feed;
  samples: Int16Array;
  levels: Float32Array;
  voiceSec: number;
  /** The frames in which it has a voice that stands clear of its noise. */
  speaking: number[];
  speechDb: number;
  noiseDb: number;
}

export interface Likeness {
  /** The same sound is in both, if only faintly. */
  shared: boolean;
  /** How much later it comes in the second. */
  lagSec: number;
  /** Each has a speaker of its own, who is much fainter in the other. */
  apart: boolean;
}

const [SYLLABLE_RANGE_DB, CLEAR_OF_NOISE_DB] = [15, 10];
/** Voices that are only panned to the sides differ by less. */
const APART_DB = 8;
const MAX_GAIN_ERROR_DB = 3;
/** Blocks of a second are sought up to a second and a half earlier and later. */
const [BLOCK, REACH, BLOCKS] = [2 ** 14, 3 * 2 ** 13, 5];
/** Unrelated voices stay below half of this. */
const SHARED_CORRELATION = 0.35;

export async function describeSamples(feed: Feed, samples: Int16Array, infer: InferSpeech): Promise<Sampled> {
  const { voice } = await detectVoice(samples, infer);
  const levels = levelsOf(samples);
  const voiced = [...voice.keys()].filter((frame) => (voice[frame] as number) >= VOICE_STARTS);
  const speechDb = peakLevel(voiced.length > 0 ? voiced.map((frame) => levelAt(levels, frame)) : levels);
  const noiseDb = levelBelow(0.05, levels);
  const clearDb = Math.max(speechDb - SYLLABLE_RANGE_DB, noiseDb + CLEAR_OF_NOISE_DB);
  const speaking = voiced.filter((frame) => levelAt(levels, frame) > clearDb);
  return { feed, samples, levels, voiceSec: voiced.length * FRAME_SEC, speaking, speechDb, noiseDb };
}

export function likenessOf(a: Sampled, b: Sampled): Likeness {
  const [forth, back] = [findIn(a, b), findIn(b, a)];
  const shared = Math.max(forth.correlation, back.correlation) >= SHARED_CORRELATION;
  const lagSec = !shared ? 0 : forth.correlation >= back.correlation ? forth.lagSec : -back.lagSec;
  const [ofA, ofB] = [leadsOf(a, b, lagSec), leadsOf(b, a, -lagSec)];
  const errorDb = (levelBelow(0.75, ofA) - levelBelow(0.75, ofB)) / 2;
  const gainDb = Math.max(-MAX_GAIN_ERROR_DB, Math.min(MAX_GAIN_ERROR_DB, errorDb));
  const alone = [
    ofA.filter((db) => db - gainDb >= APART_DB).length,
    ofB.filter((db) => db + gainDb >= APART_DB).length,
  ];
  const total = new Set([...a.speaking, ...b.speaking]).size;
  const eachHasTurns = Math.min(...alone) >= Math.max(0.5 / FRAME_SEC, 0.03 * total);
  const mostlyOneSided = alone.reduce((sum, frames) => sum + frames) >= total / 3;
  return { shared: shared || riseAndFallTogether(a, b), lagSec, apart: eachHasTurns && mostlyOneSided };
}

/** Whether a good part of what is said in `one` is in none of the others. */
export function saysMore(one: Sampled, others: { sampled: Sampled; lagSec: number }[]): boolean {
  const leads = others.map(({ sampled, lagSec }) => leadsOf(one, sampled, lagSec));
  const alone = one.speaking.filter((_, i) => leads.every((lead) => (lead[i] as number) >= APART_DB));
  return alone.length >= Math.max(0.5 / FRAME_SEC, 0.1 * one.speaking.length);
}

/** For each frame in which `a` speaks, how much louder it is than `b`, each measured against its own speech. */
function leadsOf(a: Sampled, b: Sampled, lagSec: number): number[] {
  const lag = Math.round(lagSec / FRAME_SEC);
  return a.speaking.map((frame) => levelAt(a.levels, frame) - a.speechDb - levelAt(b.levels, frame + lag) + b.speechDb);
}

/** Two microphones in an echoing room have unlike waves, but like syllables. */
function riseAndFallTogether(a: Sampled, b: Sampled): boolean {
  const leads = a.speaking.length > b.speaking.length ? leadsOf(a, b, 0) : leadsOf(b, a, 0);
  return leads.length > 0 && leads.filter((db) => Math.abs(db) < APART_DB).length >= 0.8 * leads.length;
}

/** How well a typical second of `a`'s speech matches `b`, at the best delay and in either polarity. */
function findIn(a: Sampled, b: Sampled): { correlation: number; lagSec: number } {
  const frames =
    a.speaking.length > 0 ? a.speaking : [...a.levels.keys()].filter((i) => levelAt(a.levels, i) >= a.speechDb);
  const fft = new FFT(BLOCK + 2 * REACH);
  const matches = Array.from({ length: BLOCKS }, (_, i) => {
    const start = (frames[Math.floor((frames.length * (i + 0.5)) / BLOCKS)] ?? 0) * FRAME_SAMPLES - BLOCK / 2;
    return bestMatch(fft, whitened(a.samples, start, BLOCK), whitened(b.samples, start - REACH, fft.size));
  });
  return matches.sort((x, y) => x.correlation - y.correlation)[BLOCKS >> 1] ?? { correlation: 0, lagSec: 0 };
}

/** Without the low notes, in which any two voices look alike. */
function whitened(samples: Int16Array, start: number, length: number): Float64Array {
  return new Float64Array(length).map((_, i) => (samples[start + i] ?? 0) - (samples[start + i - 1] ?? 0));
}

function bestMatch(fft: FFT, block: Float64Array, around: Float64Array): { correlation: number; lagSec: number } {
  const [x, y] = [block, around].map((wave) => {
    const [padded, spectrum] = [new Float64Array(fft.size), new Float64Array(2 * fft.size)];
    padded.set(wave);
    fft.realTransform(spectrum, padded);
    fft.completeSpectrum(spectrum);
    return spectrum;
  }) as [Float64Array, Float64Array];
  const at = (values: Float64Array, i: number): number => values[i] ?? 0;
  const product = x.map((_, i) =>
    i % 2 === 0 ? at(x, i) * at(y, i) + at(x, i + 1) * at(y, i + 1) : at(x, i - 1) * at(y, i) - at(x, i) * at(y, i - 1),
  );
  const sums = new Float64Array(product.length);
  fft.inverseTransform(sums, product);
  let best = REACH;
  for (let shift = 0; shift <= 2 * REACH; shift++) {
    if (Math.abs(at(sums, 2 * shift)) > Math.abs(at(sums, 2 * best))) best = shift;
  }
  const energyOf = (wave: Float64Array): number => wave.reduce((sum, value) => sum + value * value, 1);
  const scale = Math.sqrt(energyOf(block) * energyOf(around.subarray(best, best + BLOCK)));
  return { correlation: Math.abs(at(sums, 2 * best)) / scale, lagSec: (best - REACH) / SAMPLE_RATE };
}
