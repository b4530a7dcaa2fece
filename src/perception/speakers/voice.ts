import type { VoicePrint } from '../../domain/speakers.js';

/** One or more prints, taken for one person's. */
export interface Voice {
  /** The prints' directions, added up by their seconds. */
  sum: Float32Array;
  /** The length of `sum`. */
  norm: number;
  seconds: number;
}

/** A print of overlapping talk counts for this much. */
const LEAST_SEC = 0.05;
/** A print of this length is half voice and half the words and the room, so two of one person have a likeness of 0.5. */
const HALF_NOISE_SEC = 1.5;
/** A print that is no longer is given to a voice, but makes none. */
export const MIN_FOUNDING_SEC = 1;

export function voiceOf({ vector, aloneSec }: VoicePrint): Voice {
  const seconds = Math.max(LEAST_SEC, aloneSec);
  const scale = seconds / (Math.sqrt(dot(vector, vector)) || 1);
  return { sum: vector.map((value) => value * scale), norm: seconds, seconds };
}

export function joinVoices(voices: readonly Voice[]): Voice {
  const sum = new Float32Array(voices[0]?.sum.length ?? 0);
  for (const voice of voices) {
    for (let i = 0; i < sum.length; i++) sum[i] = (sum[i] as number) + (voice.sum[i] as number);
  }
  return { sum, norm: Math.sqrt(dot(sum, sum)), seconds: voices.reduce((all, { seconds }) => all + seconds, 0) };
}

/** The cosine of two voices: near 0 for most strangers, and 1 for the same sound. */
export function likeness(a: Voice, b: Voice): number {
  return dot(a.sum, b.sum) / (a.norm * b.norm || 1);
}

/** How near a voice's direction lies to the one that endless listening would give. */
export function clarity({ seconds }: Voice, noiseSec = HALF_NOISE_SEC): number {
  return Math.sqrt(seconds / (seconds + noiseSec));
}

/** What the likeness would be if both were heard at length. */
export function clearLikeness(a: Voice, b: Voice): number {
  return likeness(a, b) / (clarity(a) * clarity(b));
}

export function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] as number) * (b[i] as number);
  return sum;
}

export function indexOfLargest(values: readonly number[]): number {
  return values.reduce((best, value, i) => (value > (values[best] as number) ? i : best), 0);
}
