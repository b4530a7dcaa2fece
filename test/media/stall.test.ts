import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterEach, beforeAll, expect, it, vi } from 'vitest';
import { toolPath } from '../../src/assets/tools.js';
import type { Media } from '../../src/domain/recording.js';
import { readFileChapters } from '../../src/media/chapters.js';
import { writeClip } from '../../src/media/clip.js';
import { frameAt, sampleFrames } from '../../src/media/frames.js';
import { scanPixels } from '../../src/media/pixels.js';
import { writePreview } from '../../src/media/preview.js';
import { probeMedia } from '../../src/media/probe.js';
import { readSound } from '../../src/media/sound.js';
import { findSubtitles } from '../../src/transcripts/find-subtitles.js';
import { ffmpeg, mediaWork } from '../support/generate.js';
import { tempDir } from '../support/temp.js';

const disk = vi.hoisted(() => ({ deadPath: '' }));
vi.mock('node:fs/promises', async (original) => {
  const fs = await original<typeof import('node:fs/promises')>();
  const stat = (path, options) => (path === disk.deadPath ? new Promise(() => {}) : fs.stat(path, options));
  return { ...fs, stat };
});

const [folder, bin, cache] = [tempDir(), tempDir(), tempDir()];
const video = join(folder, 'a.mkv');
const [span, size] = [
  { start: 0, end: 40 },
  { width: 64, height: 64 },
];
let media: Media;

beforeAll(async () => {
  const made = ['-f', 'lavfi', '-i', 'testsrc=s=64x64:r=2:d=40', '-f', 'lavfi', '-i', 'sine=r=8000:d=40'];
  const cue = Buffer.from('1\n00:00:01,000 --> 00:00:02,000\nHello.\n');
  await ffmpeg([...made, '-f', 'srt', '-i', '-', '-g', '4', '-pix_fmt', 'yuv420p', '-c:a', 'flac', video], cue);
  media = await probeMedia({ video }, mediaWork());
  for (const tool of ['ffmpeg', 'ffprobe'] as const) {
    const script = `case "$*" in *file:*) eval "$FAULT";; esac\nexec "${await toolPath(tool)}" "$@"`;
    writeFileSync(join(bin, tool), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
});
afterEach(() => {
  vi.unstubAllEnvs();
  disk.deadPath = '';
});

/** Each tool runs this shell command as it is about to open a recording. */
const inject = (fault: string) =>
  vi
    .stubEnv('PATH', bin + delimiter + process.env.PATH)
    .stubEnv('SONIC_CACHE', cache)
    .stubEnv('FAULT', fault);

const PROBES: [string, (work) => Promise<unknown>][] = [
  ['probing', (work) => probeMedia({ video }, work)],
  ['reading chapters', (work) => readFileChapters({ ...media, hasChapters: true }, work)],
];
const DECODES: typeof PROBES = [
  ['reading sound', (work) => readSound(media, span, work)],
  ['reading keyframes', (work) => sampleFrames(media, span, { maxFrames: 8, size }, work)],
  ['reading one frame', (work) => frameAt(media, 5, size, work)],
  ['scanning the screen', (work) => scanPixels(media, { start: 0, end: 1 }, { everySec: 1, size }, work).next()],
  ['reading subtitles', async (work) => (await findSubtitles(media, undefined, work))?.read()],
  ['cutting a clip', (work) => writeClip(media, { start: 0, end: 2 }, join(tempDir(), 'clip.mp4'), work)],
  ['making a preview', (work) => writePreview(media, join(tempDir(), 'preview.mp4'), work)],
];

it.each([...PROBES, ...DECODES])('%s reports a stopped tool, and progress only from a working one', async (_, run) => {
  const advanced = vi.fn();
  inject('kill -STOP $$');
  await expect(run({ ...mediaWork({ ffmpeg_stall_sec: 0.1 }), advanced })).rejects.toThrow(/produced nothing from/);
  expect(advanced).not.toHaveBeenCalled();
  inject('');
  await run({ ...mediaWork(), advanced });
  expect(advanced).toHaveBeenCalled();
});

it.each(DECODES)('%s reports a stall although the disk no longer answers', async (_, run) => {
  inject('kill -STOP $$');
  disk.deadPath = video;
  await expect(run(mediaWork({ ffmpeg_stall_sec: 0.1 }))).rejects.toThrow('Check the disk');
});

it('does not blame the recording when the tool no longer starts', async () => {
  inject('exit 127');
  await expect(probeMedia({ video }, mediaWork())).rejects.toThrow('ffprobe no longer starts. Run `sonic doctor`');
});

it('reports progress to a window that carries on with the ffmpeg of another', async () => {
  const audio = join(folder, 'long.wav');
  await ffmpeg(['-f', 'lavfi', '-i', 'sine=r=8000:d=200', audio]);
  const long = await probeMedia({ audio }, mediaWork());
  const [first, second] = [vi.fn(), vi.fn()];
  await readSound(long, { start: 0, end: 10 }, { ...mediaWork(), advanced: first });
  first.mockClear();
  await readSound(long, { start: 10, end: 200 }, { ...mediaWork(), advanced: second });
  expect([first.mock.calls.length > 0, second.mock.calls.length > 0]).toEqual([false, true]);
});
