import { link, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { writeClip } from '../../src/media/clip.js';
import { denseFrames } from '../../src/media/frames.js';
import { playsInBrowser, writePreview } from '../../src/media/preview.js';
import { readSound } from '../../src/media/sound.js';
import { tempDir } from '../support/temp.js';
import { expectTone, expectTrueTimes, probe, size, timecode, work } from './recordings.js';

/** The file holds exactly the source's `lengthSec` seconds from `startSec`. */
async function expectExcerpt(path: string, startSec: number, lengthSec: number) {
  const media = await probe(path);
  const span = { start: 0, end: lengthSec };
  expect(Math.abs(media.durationSec - lengthSec)).toBeLessThan(0.3);
  expectTone((await readSound(media, span, work)).pcm, startSec, lengthSec);
  if (media.video) await expectTrueTimes((await denseFrames(media, span, { count: 5, size }, work)).frames, startSec);
  return media;
}

describe('writeClip', () => {
  it.each([
    ['a.mp4', 'my clip 100%d.mp4', 'h264'],
    ['a.ts', 'clip.webm', 'vp9'],
    ['a.mkv', 'clip.mp3', undefined],
  ])('cuts %s exactly, between keyframes, into %s', async (source, name, codec) => {
    const startSec = source === 'a.mp4' ? 0 : 100;
    const media = await probe(await timecode(source, { durationSec: 30, keyframeEverySec: 20, startSec }));
    const folder = tempDir();
    await writeClip(media, { start: 13, end: 17 }, join(folder, name), work);
    expect((await expectExcerpt(join(folder, name), 13, 4)).video?.codec).toBe(codec);
    expect(await readdir(folder)).toEqual([name]);
  });

  it('takes separate audio, and never writes over a source', async () => {
    const video = await timecode('a.mp4', { durationSec: 8, audio: false });
    const media = await probe(video, { audio: await timecode('a.wav', { durationSec: 8 }) });
    const folder = tempDir();
    const write = (name: string, span = { start: 2, end: 5 }) => writeClip(media, span, join(folder, name), work);
    await write('clip.mov');
    await expectExcerpt(join(folder, 'clip.mov'), 2, 3);
    expect(playsInBrowser(media)).toBeUndefined();

    await link(video, join(folder, 'alias.mp4'));
    await expect(write('alias.mp4')).rejects.toThrow('is the recording itself');
    await expect(write('clip.doc')).rejects.toThrow('Cannot tell the format');
    await expect(write('late.mp4', { start: 9, end: 12 })).rejects.toThrow('lasts 0:08');
  });

  it('leaves nothing behind when it is cancelled', async () => {
    const media = await probe(await timecode('a.mp4', { durationSec: 4 }));
    const folder = tempDir();
    const stopper = new AbortController();
    // The second notice is the first that comes from ffmpeg.
    let notices = 0;
    const cancelling = { ...work, signal: stopper.signal, notify: () => ++notices === 2 && stopper.abort() };
    await expect(writeClip(media, { start: 0, end: 4 }, join(folder, 'a.mp4'), cancelling)).rejects.toThrow(/abort/);
    expect(await readdir(folder)).toEqual([]);
  });
});

describe('a preview', () => {
  it.each([
    ['a.mp4', 'video/mp4'],
    ['a.webm', 'video/webm'],
    ['a.mp3', 'audio/mpeg'],
  ])('is not needed for %s', async (name, type) => {
    expect(playsInBrowser(await probe(await timecode(name, { durationSec: 2 })))).toBe(type);
  });

  it.each([
    ['late.ts', 500],
    ['late.mp4', 10],
    ['windows.wmv', 0],
  ])('of %s plays in a browser, on the same clock', async (name, startSec) => {
    const media = await probe(await timecode(name, { durationSec: 8, startSec }));
    expect(playsInBrowser(media)).toBeUndefined();
    const path = join(tempDir(), 'preview.mp4');
    await writePreview(media, path, work);
    expect(playsInBrowser(await expectExcerpt(path, 0, 8))).toBe('video/mp4');
    const bytes = await readFile(path);
    expect(bytes.indexOf('moov')).toBeLessThan(bytes.indexOf('mdat'));
  });
});
