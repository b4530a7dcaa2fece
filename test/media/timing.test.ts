import { appendFile, readFile } from 'node:fs/promises';
import { describe, expect, it } from 'vitest';
import { denseFrames, frameAt, sampleFrames } from '../../src/media/frames.js';
import { scanPixels } from '../../src/media/pixels.js';
import { readSound, toWav } from '../../src/media/sound.js';
import { ffmpeg } from '../support/generate.js';
import { readFrameTime, readToneTime, showsEvent } from '../support/timecode.js';
import { expectTone, expectTrueTimes, generate, longestGap, probe, size, timecode, work } from './recordings.js';

const sample = (media, span, maxFrames = 16) => sampleFrames(media, span, { maxFrames, size }, work);

describe("a window's frames and sound", () => {
  it.each([
    ['b-frames.mp4', { outputOptions: ['-bf', '3'] }],
    ['open-gop.mp4', { outputOptions: ['-bf', '3', '-x264-params', 'open-gop=1'] }],
    ['keyframe-a-minute.mp4', { keyframeEverySec: 60 }],

    ['late-keyframe-a-minute.ts', { startSec: 1000, keyframeEverySec: 60 }],
    ['clock-wraps.ts', { startSec: 95_400 }],
    ['late.mkv', { startSec: 7 }],
    ['no-duration.webm', { outputOptions: ['-live', '1'] }],
    ['flash.flv', {}],
    ['windows.wmv', {}],
  ])('belong to it, with no gap over 10 s, in %s', async (name, options) => {
    const media = await probe(await timecode(name, { durationSec: 80, ...options }));
    expect(media.durationSec).toBeCloseTo(80, 0);
    expect(media.warnings).toEqual([]);
    const windows = [40, 0].map(async (start) => {
      const span = { start, end: start + 40 };
      const [{ frames, damaged }, sound] = await Promise.all([sample(media, span), readSound(media, span, work)]);
      await expectTrueTimes(frames);
      expect(frames.filter(({ timeSec }) => timeSec < span.start || timeSec >= span.end)).toEqual([]);
      expect(longestGap(frames, span)).toBeLessThanOrEqual(10);
      expect(sound.pcm.length / 32_000).toBeCloseTo(40, 1);
      expectTone(sound.pcm, start, 40);
      expect([...damaged, ...sound.damaged]).toEqual([]);
    });
    await Promise.all(windows);
  });

  it('follow an edit list that hides the start', async () => {
    const whole = await timecode('whole.mp4', { durationSec: 50 });
    const media = await probe(await generate('trimmed.mp4', '-ss 7 -i', [whole], '-c copy'));
    const span = { start: 0, end: 40 };
    expect(media.durationSec).toBeCloseTo(43, 0);
    await expectTrueTimes((await sample(media, span)).frames, 7);
    expectTone((await readSound(media, span, work)).pcm, 7, 40);
  });

  it('carry on when the picture size and the sample rate change part-way', async () => {
    const first = await timecode('a.ts', { durationSec: 6, startSec: 100 });
    const whole = await timecode('whole.mkv', { durationSec: 12 });
    const rest = '-ss 6 -s 192x96 -c:v libx264 -bf 0 -c:a aac -ar 44100 -ac 2 -output_ts_offset 106';
    await appendFile(first, await readFile(await generate('b.ts', '-i', [whole], rest)));
    const media = await probe(first);
    const span = { start: 1, end: 11 };
    const { frames } = await sample(media, span, 4);
    expect(frames).toHaveLength(4);
    await expectTrueTimes(frames);
    expectTone((await readSound(media, span, work)).pcm, 1, 10);
  });

  it('count from the first frame when timestamps are negative', async () => {
    const outputOptions = ['-avoid_negative_ts', 'disabled'];
    const media = await probe(await timecode('early.ts', { durationSec: 12, startSec: -4, outputOptions }));
    expect(media.video?.originSec).toBeLessThan(-1);
    await expectTrueTimes((await sample(media, { start: 0, end: 12 })).frames);
    expectTone((await readSound(media, { start: 1, end: 9 }, work)).pcm, 1, 8);
  });
});

describe('frames', () => {
  it('are keyframes where those are dense, and are spread out when there are too many', async () => {
    const media = await probe(await timecode('a.mp4', { durationSec: 600, audio: false }));
    const times = async (span, max) => (await sample(media, span, max)).frames.map((frame) => frame.timeSec);
    expect(await times({ start: 61, end: 101 }, 16)).toEqual([65, 70, 75, 80, 85, 90, 95, 100]);
    expect(await times({ start: 100, end: 160 }, 6)).toEqual([105, 115, 125, 135, 145, 155]);
    expect(await times({ start: 0, end: 600 }, 3)).toEqual([100, 300, 500]);
    expect(await times({ start: 10, end: 18 }, 4)).toEqual([11, 13, 15, 17]);
  });

  it('show a brief event in a close look', async () => {
    const event = { start: 21, end: 22 };
    const media = await probe(await timecode('a.mp4', { durationSec: 30, audio: false, event }));
    const { frames } = await denseFrames(media, { start: 20, end: 23 }, { count: 6, size }, work);
    const seen = await Promise.all(frames.map((frame) => showsEvent(frame.jpeg)));
    expect(seen).toEqual([false, false, true, true, false, false]);
    expect(await readFrameTime((await frameAt(media, 999, size, work)).jpeg)).toBe(29.75);
  });

  it.each(['still.mp4', 'still.mkv'])('hold the picture that is showing in a static stretch of %s', async (name) => {
    const whole = await timecode('whole.mkv', { durationSec: 100 });
    const filter = ['-vf', "select='lte(t,12)+between(t,70,72)'"];
    const media = await probe(await generate(name, '-i', [whole], filter, '-fps_mode vfr -c:v libx264 -bf 0'));
    const shown = async (span) => {
      const { frames, damaged } = await sample(media, span, 4);
      expect(damaged).toEqual([]);
      return Promise.all(frames.map((frame) => readFrameTime(frame.jpeg)));
    };
    expect(await shown({ start: 20, end: 60 })).toEqual([12, 12, 12, 12]);
    expect(await shown({ start: 60, end: 100 })).toEqual([12, 72, 72, 72]);
  });

  it('exist in a recording of a fraction of a second, and not in sound alone', async () => {
    const brief = await probe(await generate('brief.avi', '-f lavfi -i testsrc=s=64x48:r=25:d=0.04'));
    expect((await sample(brief, { start: 0, end: brief.durationSec })).frames).toHaveLength(1);
    const sound = await probe(await timecode('a.wav', { durationSec: 1 }));
    expect(await sample(sound, { start: 0, end: 1 })).toEqual({ frames: [], damaged: [] });
  });
});

describe('scanPixels', () => {
  it('uses keyframes only while they are close enough', async () => {
    const outputOptions = ['-force_key_frames', '0,2,4,6'];
    const media = await probe(await timecode('a.mp4', { durationSec: 12, keyframeEverySec: 99, outputOptions }));
    const scan = async (options) => {
      const seen: number[][] = [];
      const oneBlockEach = { everySec: 1, size: { width: 6, height: 4 }, ...options };
      for await (const { timeSec, rgb } of scanPixels(media, { start: 1, end: 11 }, oneBlockEach, work)) {
        expect(rgb).toHaveLength(6 * 4 * 3);
        const frame = [0, 1, 2, 3, 4, 5].reduce((sum, bit) => sum + (rgb[bit * 3] > 127 ? 2 ** bit : 0), 0);
        seen.push([timeSec, frame / 4]);
      }
      return seen;
    };
    expect(await scan({})).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10].map((sec) => [sec, sec]));
    expect(await scan({ keyframesIfWithinSec: 2 })).toEqual([2, 4, 6, 7, 8, 9, 10].map((sec) => [sec, sec]));
  });
});

describe('sound', () => {
  it('is exact to the sample, read in any order', async () => {
    const path = await generate('noise.flac', '-f lavfi -i anoisesrc=d=40:r=16000:seed=1 -sample_fmt s16');
    const whole = await ffmpeg(['-i', path, '-f', 's16le', '-']);
    const media = await probe(path);
    for (const start of [20.0625, 31.5, 0, 10.25]) {
      const { pcm } = await readSound(media, { start, end: start + 3 }, work);
      expect(pcm.equals(whole.subarray(start * 32_000, (start + 3) * 32_000))).toBe(true);
    }
  });

  it.each([
    ['no-header.mp3', ['-q:a', '5', '-write_xing', '0']],
    ['raw.aac', []],
    ['voice.opus', []],
  ])('has its true length and times in %s', async (name, outputOptions) => {
    const media = await probe(await timecode(name, { durationSec: 40, outputOptions }));
    expect(media.durationSec).toBeCloseTo(40, 0);
    const { pcm } = await readSound(media, { start: 30, end: 35 }, work);
    expect([readToneTime(pcm, 0.3), readToneTime(pcm, 4.7)]).toEqual([30.5, 34.5]);
  });

  it('is silent before a late start and in a pause, and stops with the track', async () => {
    const whole = await timecode('whole.mkv', { durationSec: 40 });
    const filter = ['-af', "aselect='between(t,5,10)+between(t,15,20)'"];
    const media = await probe(await generate('gaps.mkv', '-i', [whole], filter, '-c:v copy -c:a pcm_s16le'));
    const { pcm, damaged } = await readSound(media, { start: 0, end: 30 }, work);
    expect([2.4, 7.4, 12.4, 17.4].map((sec) => readToneTime(pcm, sec))).toEqual([Number.NaN, 7.5, Number.NaN, 17.5]);
    expect(pcm.length / 32_000).toBeCloseTo(20, 0);
    expect(damaged).toEqual([]);
    expect(await readSound(media, { start: 30, end: 40 }, work)).toEqual({ pcm: Buffer.alloc(0), damaged: [] });
  });

  it('comes from a separate file when one is given', async () => {
    const video = await timecode('a.ts', { durationSec: 4, startSec: 50, audio: false });
    const media = await probe(video, { audio: await timecode('a.wav', { durationSec: 12 }) });
    expect(media.durationSec).toBe(12);
    expect(media.warnings).toEqual(['a.ts lasts 0:04 and a.wav lasts 0:12. Both are taken to start at 0:00.']);
    expectTone((await readSound(media, { start: 8, end: 12 }, work)).pcm, 8, 4);
  });

  it('makes a WAV file that ffmpeg reads back unchanged', async () => {
    const pcm = Buffer.from(Int16Array.from({ length: 4000 }, (_, i) => i * 7).buffer);
    const back = await ffmpeg(['-i', 'pipe:0', '-ar', '16000', '-ac', '1', '-f', 's16le', '-'], toWav(pcm));
    expect(back.equals(pcm)).toBe(true);
  });
});
