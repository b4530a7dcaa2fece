import { join } from 'node:path';
import { expect } from 'vitest';
import { probeMedia } from '../../src/media/probe.js';
import { ffmpeg, mediaWork } from '../support/generate.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo, readFrameTime, readToneTime } from '../support/timecode.js';

export const work = mediaWork();
export const size = { width: 96, height: 64 };
export const probe = (video: string, more = {}) => probeMedia({ video, ...more }, work);
export const timecode = (name: string, options) => makeTimecodeVideo(join(tempDir(), name), options);

/** A new file from ffmpeg arguments. A string is split at spaces, and an array is taken as it is. */
export async function generate(name: string, ...args: (string | string[])[]) {
  const path = join(tempDir(), name);
  await ffmpeg([...args.flatMap((arg) => (typeof arg === 'string' ? arg.split(' ') : arg)), path]);
  return path;
}

/** Each frame shows the time that it is labelled with, give or take its own length and an encoder's lead-in. */
export async function expectTrueTimes(frames, offsetSec = 0) {
  expect(frames.length).toBeGreaterThan(0);
  for (const { timeSec, jpeg } of frames) {
    const lagSec = timeSec + offsetSec - (await readFrameTime(jpeg));
    expect(lagSec, `frame at ${timeSec}`).toBeGreaterThan(-0.01);
    expect(lagSec, `frame at ${timeSec}`).toBeLessThan(0.35);
  }
}

/** Sound that starts at the whole second `startSec` has the right pitch just after its start and just before its end. */
export function expectTone(pcm: Buffer, startSec: number, lengthSec: number) {
  expect([readToneTime(pcm, 0.15), readToneTime(pcm, 0.85), readToneTime(pcm, lengthSec - 0.2)]).toEqual([
    startSec + 0.5,
    startSec + 0.5,
    startSec + lengthSec - 0.5,
  ]);
}

export function longestGap(frames, span) {
  const times = [span.start, ...frames.map((frame) => frame.timeSec), span.end];
  return Math.max(...times.slice(1).map((sec, i) => sec - times[i]));
}
