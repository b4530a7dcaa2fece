import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { denseFrames } from '../../src/media/frames.js';
import { probeMedia } from '../../src/media/probe.js';
import { toWav } from '../../src/media/sound.js';
import { wordFile } from '../parsers/parsers.js';
import { ffmpeg, mediaWork } from '../support/generate.js';
import { TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { cappedCli, fileOf } from './capped.js';

/** How much of ffprobe's output has been read, which tells a look at a few packets from a list of them all. */
const listed = vi.hoisted(() => ({ bytes: 0 }));
vi.mock('../../src/media/ffmpeg.js', async (original) => {
  const real = await original<typeof import('../../src/media/ffmpeg.js')>();
  async function* runFfprobe(...args: Parameters<typeof real.runFfprobe>) {
    for await (const chunk of real.runFfprobe(...args)) {
      listed.bytes += chunk.length;
      yield chunk;
    }
  }
  return { ...real, runFfprobe };
});

const [MB, DAY_SEC] = [2 ** 20, 86_400];
const CUES = '1\n00:00:01,000 --> 00:00:02,000\nHello.\n\n'.repeat(200);

/** Silence of 2.8 GB a day. */
function wavOf(sec: number, keptShare = 1) {
  const [header, bytes] = [toWav(Buffer.alloc(0)), sec * 32_000];
  header.writeUInt32LE(36 + bytes, 4);
  header.writeUInt32LE(bytes, 40);
  return fileOf('long.wav', header, 44 + bytes * keptShare);
}

function rawVideoOf(width: number, height: number) {
  const header = `YUV4MPEG2 W${width} H${height} F1:1 Cmono\nFRAME\n`;
  return fileOf('wide.y4m', header, header.length + width * height);
}

const batchOf = (manifest: string) => ['batch', manifest, '--output', join(tempDir(), 'out.jsonl')];

it.each<[string, () => string[], RegExp]>([
  ['a recording of a day and a second', () => ['index', wavOf(DAY_SEC + 1)], /limits\.max_duration_sec/],
  ['the same, cut off', () => ['index', wavOf(DAY_SEC + 2, 0.9)], /limits\.max_duration_sec/],
  [
    'a transcript of a day and a second',
    () => ['index', fileOf('a.srt', '1\n24:00:00,000 --> 24:00:01,000\nHi\n')],
    /limits\.max_duration_sec/,
  ],
  ['frames one column too wide', () => ['index', rawVideoOf(8193, 8192)], /limits\.max_frame_pixels/],
  [
    'subtitles a byte too large',
    () => ['index', TALK, '--subtitles', fileOf('a.srt', CUES, 50 * MB + 1)],
    /limits\.max_subtitle_mb/,
  ],
  ['a transcript a byte too large', () => ['index', fileOf('a.srt', CUES, 50 * MB + 1)], /limits\.max_subtitle_mb/],
  [
    'a Word file that unpacks a byte too large',
    () => ['index', fileOf('a.docx', wordFile(Buffer.alloc(50 * MB + 1, ' ')))],
    /limits\.max_subtitle_mb/,
  ],
  [
    'a transcript with a line too many',
    () => ['index', fileOf('a.txt', '0:01 a\n'.repeat(1_000_001))],
    /limit of 1,000,000 lines/,
  ],
  [
    'XML with a tag too many',
    () => ['index', fileOf('a.ttml', `<tt>${'<p/>'.repeat(1_000_000)}</tt>`)],
    /limit of 1,000,000 tags/,
  ],
  [
    'a manifest a byte too large',
    () => batchOf(fileOf('a.csv', 'video,query\n', 100 * MB + 1)),
    /limits\.max_manifest_mb/,
  ],
  [
    'a manifest with a line too many',
    () => batchOf(fileOf('a.csv', `video,query\n${'a.mp4,b\n'.repeat(1_000_000)}`)),
    /limit of 1,000,000 lines/,
  ],
  ['settings a byte too large', () => ['index', TALK, '--config', fileOf('a.yaml', '# ', MB + 1)], /limit of 1 MB/],
  ['a question a letter too long', () => ['ask', TALK, 'a'.repeat(8001)], /limits\.max_question_chars/],
  ['a search a letter too long', () => ['search', 'a'.repeat(8001)], /limits\.max_question_chars/],
  ['a vocabulary a letter too long', () => ['index', TALK, '--vocabulary', 'a'.repeat(10_001)], /vocabulary.*10000/],
])('refuses %s, under a memory cap', async (_, args, message) => {
  expect(await cappedCli(args())).toEqual({ code: 2, stderr: expect.stringMatching(message) });
});

it('takes a recording of exactly a day, and frames of exactly the limit', async () => {
  expect((await probeMedia({ audio: wavOf(DAY_SEC) }, mediaWork())).durationSec).toBe(DAY_SEC);
  expect((await probeMedia({ video: rawVideoOf(8192, 8192) }, mediaWork())).video?.width).toBe(8192);
});

it('refuses a cut-off recording that states too long a time without reading all that is left', async () => {
  listed.bytes = 0;
  await expect(probeMedia({ audio: wavOf(DAY_SEC + 2, 0.9) }, mediaWork())).rejects.toThrow('limits.max_duration_sec');
  expect(listed.bytes).toBeLessThan(20_000);
});

it('finds the end of a long recording that states no time, without listing all of one that is too long', async () => {
  // 2,500 frames of 24 ms, with no header to count them.
  const encoding = ['-frames:a', '2500', '-b:a', '8k', '-write_xing', '0', '-id3v2_version', '0', '-f', 'mp3', '-'];
  const minute = (await ffmpeg(['-f', 'lavfi', '-i', 'anullsrc=r=24000:cl=mono', ...encoding])).subarray(0, 60_000);
  const lasting = (minutes: number) => ({ audio: fileOf('long.mp3', Buffer.concat(Array(minutes).fill(minute))) });
  const work = mediaWork({ max_duration_sec: 4 * 3600 - 0.5 });
  listed.bytes = 0;
  expect((await probeMedia(lasting(45), work)).durationSec).toBeCloseTo(45 * 60, 0);
  const bytesOfWholeScan = listed.bytes;
  listed.bytes = 0;
  await expect(probeMedia(lasting(240), work)).rejects.toThrow('limits.max_duration_sec');
  expect(listed.bytes).toBeLessThan(2 * bytesOfWholeScan);
});

it('does not decode frames that outgrow the limit part-way', async () => {
  const part = (size: string, sec: number, offsetSec: number) =>
    ffmpeg([
      '-f',
      'lavfi',
      '-i',
      `color=s=${size}:r=1:d=${sec}`,
      '-c:v',
      'libx264',
      '-preset',
      'ultrafast',
      '-output_ts_offset',
      `${offsetSec}`,
      '-f',
      'mpegts',
      '-',
    ]);
  const video = fileOf('grows.ts', Buffer.concat([await part('64x64', 30, 0), await part('4112x4096', 3, 30)]));
  const work = mediaWork({ max_frame_pixels: 10_000 });
  const size = { width: 64, height: 64 };
  const { frames, damaged } = await denseFrames(
    await probeMedia({ video }, work),
    { start: 28, end: 33 },
    { count: 5, size },
    work,
  );
  expect(frames.map(({ timeSec }) => timeSec).filter((sec) => sec > 30)).toEqual([]);
  expect(damaged).toHaveLength(1);
});
