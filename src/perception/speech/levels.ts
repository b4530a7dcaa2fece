import { FULL_SCALE } from './soundtrack.js';
import { FRAME_SAMPLES } from './utterances.js';

/** Anything fainter counts as this, so that digital silence does not outweigh all else. */
const SILENCE_DB = -90;

/** How loud each frame is, in decibels of full scale. */
export function levelsOf(samples: Int16Array): Float32Array {
  return Float32Array.from({ length: Math.ceil(samples.length / FRAME_SAMPLES) }, (_, frame) => {
    let energy = 0;
    for (const sample of samples.subarray(frame * FRAME_SAMPLES, (frame + 1) * FRAME_SAMPLES)) energy += sample ** 2;
    return Math.max(SILENCE_DB, 10 * Math.log10(energy / FRAME_SAMPLES / FULL_SCALE ** 2));
  });
}

export function levelAt(levels: Float32Array, frame: number): number {
  return levels[frame] ?? SILENCE_DB;
}

/** The level that `share` of the levels lie below. */
export function levelBelow(share: number, levels: ArrayLike<number>): number {
  return levelAt(Float32Array.from(levels).sort(), Math.floor(share * levels.length));
}

/** The level of the loudest syllables, which a lone click does not set. */
export function peakLevel(levels: ArrayLike<number>): number {
  return levelBelow(0.97, levels);
}
