import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ffmpeg } from '../support/generate.js';
import { keepHistories } from '../support/histories.js';
import { MEETING, srtOf, useSharedModelStack } from '../support/model-stack.js';
import { indexLines } from '../support/stand-in-agent.js';

// A vision model, so the ten hours of sound below need no captions; and one byte a token, so they fill its context often.
const rig = useSharedModelStack({ model: { media_format: 'images' } }, { contextTokens: 32_768, bytesPerToken: 1 });

it('gives a vision model stills and the transcript, and no sound', async () => {
  const video = await rig.video('meeting.mp4', { durationSec: 180 });
  writeFileSync(join(rig.folder, 'meeting.srt'), srtOf(MEETING));
  const result = await rig.stack.sonic.ask({ video, query: 'Which budget?' });
  expect(result.citations[0]).toMatchObject({ start: 5, verified: true });
  expect(
    rig.model.requests.map(({ stills, frames, sounds }) => [stills.length > 0, frames.length, sounds.length]),
  ).toEqual(Array(7).fill([true, 0, 0]));
  await keepHistories(rig.stack, 'direct', result.run_id, /^index-/);
  await keepHistories(rig.stack, 'summary', (await rig.stack.sonic.ask({ video, query: 'Summarize this.' })).run_id);
  await keepHistories(rig.stack, 'index', (await rig.stack.sonic.index({ video })).run_id);
});

it('captions a still picture from one frame and its words, times its events, and does so again only on request', async () => {
  const video = join(rig.folder, 'slide.mp4');
  await ffmpeg([
    '-f',
    'lavfi',
    '-i',
    'smptebars=size=160x120:rate=1:duration=180',
    '-g',
    '5',
    '-pix_fmt',
    'yuv420p',
    video,
  ]);
  writeFileSync(join(rig.folder, 'slide.srt'), srtOf(MEETING));
  const { sonic, cli } = rig.stack;
  const { recording_id } = await sonic.index({ video });
  expect(rig.calls().map(({ stills }) => stills.length)).toEqual(Array(6).fill(1));
  const captioned = rig.calls().find(({ text }) => text.includes('This is [30s - 60s]'))!;
  expect(indexLines(captioned.text).map(({ start }) => start)).toEqual([40, 50]);

  rig.script = ({ text }) => (text.includes('This is [30s - 60s]') ? 'Colour bars.\n42-44: A heron lands.' : undefined);
  await sonic.index({ video });
  expect(await sonic.library.search('heron', { recordingIds: [recording_id] })).toEqual([]);
  expect((await cli('index', video, '--refresh')).code).toBe(0);
  expect(rig.calls()).toHaveLength(12);
  const [found] = await sonic.library.search('heron');
  expect(found).toMatchObject({ start: 42, end: 44, source: 'caption' });
  await sonic.index({ video });
  expect(rig.calls()).toHaveLength(12);
});

it('reduces ten hours, level by level, to chapters that cover them, and keeps the summary for reuse', async () => {
  const audio = join(rig.folder, 'day.flac');
  await ffmpeg(
    ['-f', 's16le', '-ar', '100', '-ac', '1', '-i', 'pipe:0', '-frame_size', '4096', audio],
    Buffer.alloc(36_000 * 100 * 2),
  );
  // One long word is many tokens for this server, and one for the embedding model.
  const lines = Array.from({ length: 1200 }, (_, i): [number, string] => [i * 30, `Item ${i}. ${'word'.repeat(150)}`]);
  writeFileSync(join(rig.folder, 'day.srt'), srtOf(lines));

  const result = await rig.stack.sonic.ask({ audio, query: 'Summarize the recording.' });
  expect(rig.model.refused).toEqual([]);
  const read = new Set(rig.calls('chapter').flatMap(({ text }) => indexLines(text).map((line) => line.start)));
  expect(lines.filter(([start]) => !read.has(start))).toEqual([]);
  const chapters = result.chapters!;
  expect(rig.calls('chapter').length).toBeGreaterThan(chapters.length);
  expect([0, ...chapters.map(({ end }) => end)]).toEqual([...chapters.map(({ start }) => start), 36_000]);
  expect(result.response).toMatch(/^It is a recording in several parts.*\n\n\[0:00\] A part/);

  const again = await rig.stack.sonic.ask({ audio, query: 'Summarize the recording.' });
  expect([again.usage.model_calls, again.response]).toEqual([0, result.response]);
});
