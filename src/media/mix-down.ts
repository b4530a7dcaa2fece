import { SAMPLE_RATE } from '../domain/recording.js';

/** Polarity is judged this often, since an edit can invert one part of a recording. */
const BLOCK_SAMPLES = SAMPLE_RATE / 2;
/** A channel that opposes the others this much is turned over. Wide stereo stays well above it. */
const OPPOSED_CORRELATION = -0.4;

function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = Math.min(a.length, b.length) - 1; i >= 0; i--) sum += (a[i] as number) * (b[i] as number);
  return sum;
}

export function opposes(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  return dot(a, b) < OPPOSED_CORRELATION * Math.sqrt(dot(a, a) * dot(b, b));
}

/** The average of the channels that are not empty, in which none cancels another. It is as long as the longest. */
export function mixDown(channels: Int16Array[]): Int16Array {
  if (channels.length === 1) return channels[0] as Int16Array;
  const mix = new Int16Array(Math.max(0, ...channels.map(({ length }) => length)));
  const live = channels.filter((channel) => channel.some((sample) => sample !== 0));
  for (let at = 0; at < mix.length; at += BLOCK_SAMPLES) {
    const sum = new Float32Array(Math.min(BLOCK_SAMPLES, mix.length - at));
    for (const channel of live) {
      const block = channel.subarray(at, at + BLOCK_SAMPLES);
      const weight = (opposes(sum, block) ? -1 : 1) / live.length;
      for (let i = 0; i < block.length; i++) sum[i] = (sum[i] as number) + weight * (block[i] as number);
    }
    for (let i = 0; i < sum.length; i++) mix[at + i] = Math.min(32_767, Math.round(sum[i] as number));
  }
  return mix;
}
