import { appendFile, readFile, rm, writeFile } from 'node:fs/promises';
import pLimit from 'p-limit';
import { describe, expect, it } from 'vitest';
import { mergeSpans } from '../../src/domain/time.js';
import { frameAt, sampleFrames } from '../../src/media/frames.js';
import { scanPixels } from '../../src/media/pixels.js';
import { readSound } from '../../src/media/sound.js';
import { cutOff, ffmpeg, mediaWork, zeroOut } from '../support/generate.js';
import { expectTone, expectTrueTimes, probe, size, timecode, work } from './recordings.js';

const FASTSTART = ['-movflags', '+faststart'];

/** Reads 120 s in four windows, last first. */
async function readAll(media) {
  const windows: any[] = [];
  for (const start of [90, 60, 30, 0]) {
    const span = { start, end: start + 30 };
    const picture = await sampleFrames(media, span, { maxFrames: 8, size }, work);
    windows.unshift({ picture, sound: await readSound(media, span, work) });
  }
  const damageOf = (kind) => mergeSpans(windows.flatMap((window) => window[kind].damaged));
  return {
    windows,
    frames: windows.flatMap(({ picture }) => picture.frames),
    damage: ['picture', 'sound'].map(damageOf),
  };
}

const near = (sec: number) => expect.toSatisfy((value) => Math.abs(value - sec) <= 10, `within 10 s of ${sec}`);

describe('a damaged recording', () => {
  it.each([
    ['cut.mp4', 0.6, FASTSTART],
    ['cut.mkv', 0.6, []],
    // An AVI's index, at its end, is an eighth of this file.
    ['cut.avi', 0.52, []],
  ])('gives what is left of %s, and names the missing range', async (name, fraction, outputOptions) => {
    const path = await timecode(name, { durationSec: 120, outputOptions });
    await cutOff(path, fraction);
    const media = await probe(path);
    expect(media.durationSec).toBeCloseTo(120, 0);
    expect(media.warnings).toEqual([expect.stringMatching(/is cut off: 1:\d\d–2:00 is missing/)]);
    const { windows, frames, damage } = await readAll(media);
    expect(damage).toEqual(Array(2).fill([{ start: near(72), end: 120 }]));
    expect(frames.at(-1).timeSec).toEqual(near(70));
    expectTone(windows[1].sound.pcm, 30, 30);
  });

  it.each(['cut.wav', 'cut.mp3'])('names the missing range of %s', async (name) => {
    const path = await timecode(name, { durationSec: 120 });
    await cutOff(path, 0.605);
    const media = await probe(path);
    expect(media.warnings).toEqual([expect.stringMatching(/is cut off: 1:12–2:00 is missing/)]);
    expectTone((await readSound(media, { start: 30, end: 60 }, work)).pcm, 30, 30);
  });

  it('takes a WAV that was written to a pipe for whole', async () => {
    const path = await timecode('piped.wav', { durationSec: 20 });
    await writeFile(path, await ffmpeg(['-i', path, '-f', 'wav', '-']));
    expect(await probe(path)).toMatchObject({ durationSec: 20, warnings: [] });
  });

  it.each(['hole.mp4', 'hole.mkv', 'hole.ts'])('reads around the hole in %s, and names it', async (name) => {
    const path = await timecode(name, { durationSec: 120 });
    await zeroOut(path, 0.2, 0.6);
    const { windows, frames, damage } = await readAll(await probe(path));
    expect(damage).toEqual(Array(2).fill([{ start: near(24), end: near(74) }]));
    expect(windows[1].picture.frames).toEqual([]);
    await expectTrueTimes(frames);
    expectTone(windows[3].sound.pcm, 90, 30);
  });

  it("names a hole every time, however ffmpeg's threads and pipes take turns", async () => {
    const path = await timecode('hole.mkv', { durationSec: 120 });
    await zeroOut(path, 0.2, 0.6);
    const [media, before, inside] = [await probe(path), { start: 0, end: 30 }, { start: 30, end: 60 }];
    const reads = await pLimit(4).map(Array(12).keys(), async (i) => {
      // Reads with the same limits would share one ffmpeg.
      const own = mediaWork({ ffmpeg_stall_sec: 120 + i });
      return [
        await sampleFrames(media, inside, { maxFrames: 8, size }, own),
        await sampleFrames(media, before, { maxFrames: 8, size }, own),
        await readSound(media, before, own),
      ].map(({ damaged }) => damaged);
    });
    const edge = [{ start: near(24), end: 30 }];
    expect(reads).toEqual(Array(12).fill([[inside], edge, edge]));
  });

  it('is refused when nothing in it can be decoded', async () => {
    const path = await timecode('blank.mp4', { durationSec: 20, outputOptions: FASTSTART });
    const bytes = await readFile(path);
    await zeroOut(path, (bytes.indexOf('mdat') + 4) / bytes.length, 1);
    await expect(probe(path)).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(/damaged/) });
  });
});

describe('a recording that changes after it was probed', () => {
  it.each([
    ['changed', (path) => appendFile(path, 'more')],
    ['moved or deleted', (path) => rm(path)],
  ])('yields no data, and says that it was %s', async (words, change) => {
    const path = await timecode('a.mp4', { durationSec: 40 });
    const media = await probe(path);
    const span = { start: 0, end: 40 };
    await readSound(media, span, work);
    await change(path);
    const refusal = { name: 'SonicError', message: expect.stringContaining(words) };
    await expect(readSound(media, span, work)).rejects.toMatchObject(refusal);
    await expect(sampleFrames(media, span, { maxFrames: 8, size }, work)).rejects.toMatchObject(refusal);
    await expect(frameAt(media, 1, size, work)).rejects.toMatchObject(refusal);
    await expect(scanPixels(media, span, { everySec: 1, size }, work).next()).rejects.toMatchObject(refusal);
  });
});
