import { existsSync, mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ffmpeg } from '../support/generate.js';
import { MEETING, srtOf } from '../support/model-stack.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo, readFrameTime } from '../support/timecode.js';

const folder = tempDir();
const video = join(folder, 'meeting.mp4');
let stack: Stack;

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 60 });
  writeFileSync(join(folder, 'meeting.srt'), srtOf(MEETING));
  stack = await openSharedStack(folder, NO_PERCEPTION);
});
afterAll(() => stack.close());

it('cuts a clip that starts at the time asked for, and ends with the recording', async () => {
  const output = join(folder, 'clip.mp4');
  const { stdout } = await stack.cli('clip', video, '--from', '0:57', '--to', '1:10', '--output', output, '--json');
  expect(JSON.parse(stdout)).toEqual({ output, start: 57, end: 60 });
  expect(await readFrameTime(await ffmpeg(['-i', output, '-frames:v', '1', '-f', 'mjpeg', '-']))).toBe(57);
});

it('refuses a clip that ends before it starts', async () => {
  const { code, stderr } = await stack.cli(
    'clip',
    video,
    '--from',
    '9',
    '--to',
    '3',
    '--output',
    join(folder, 'no.mp4'),
  );
  expect([code, stderr]).toEqual([2, expect.stringContaining('must be after')]);
});

it("lists a recording, and forgets all that came from it but not the user's files", async () => {
  const { recording_id: id } = await stack.sonic.index({ video });
  await stack.sonic.playback.thumbnail(id);
  expect((await stack.cli('library')).stdout).toMatch(/meeting\.mp4 +1:00 +\d+ kB +subtitles/);
  expect((await stack.cli('library', 'remove', video, 'absent.mp4')).code).toBe(2);
  expect(await stack.sonic.library.list()).toHaveLength(1);

  expect(JSON.parse((await stack.cli('library', 'remove', video, '--json')).stdout)).toEqual({ removed: [id] });
  expect(['recordings', 'catalog', 'runs'].flatMap((name) => readdirSync(join(stack.home, name)))).toEqual([]);
  expect([existsSync(video), existsSync(join(folder, 'meeting.srt'))]).toEqual([true, true]);
});

it('sweeps away the upload of a server that was killed, but not one that is arriving', async () => {
  const incoming = join(stack.home, 'uploads', 'incoming');
  for (const name of ['abandoned', 'arriving']) {
    mkdirSync(join(incoming, name), { recursive: true });
    writeFileSync(join(incoming, name, 'recording'), 'a start');
  }
  utimesSync(join(incoming, 'abandoned', 'recording'), new Date(0), new Date(0));
  await stack.sonic.playback.uploads.sweep();
  expect(readdirSync(incoming)).toEqual(['arriving']);
});
