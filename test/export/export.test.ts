import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parse } from 'content-disposition';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import type { Result } from '../../src/client/index.js';
import { type Server, startServer } from '../http/server.js';
import { ffmpeg } from '../support/generate.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo, readFrameTime } from '../support/timecode.js';
import { readBack, readCsv } from './read-back.js';

const folder = tempDir();
const video = join(folder, 'talk.mp4');
const QUOTE = 'The roof will cost nine thousand pounds.';
const question = { video, name: 'Siân\'s "会議".mp4', query: 'What will the roof cost?' };
let stack: Stack;
let server: Server;
let result: Result;

const download = async (path: string) => {
  const response = await server.send(path);
  const { type, parameters } = parse(response.headers.get('content-disposition')!);
  expect([response.status, type]).toEqual([200, 'attachment']);
  return { name: parameters.filename, bytes: Buffer.from(await response.arrayBuffer()) };
};

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 30 });
  writeFileSync(join(folder, 'talk.srt'), `1\n00:00:20,000 --> 00:00:24,000\n${QUOTE}\n`);
  stack = await openSharedStack(folder, { ...NO_PERCEPTION, search: { embeddings: false } });
  [server, result] = await Promise.all([startServer(stack), stack.sonic.ask(question, { thread: 'Roof/“talk”' })]);
});
afterAll(() => Promise.all([server?.stop(), stack?.close()]));

it.each(['html', 'docx'] as const)('gives a citation its quote and a still from its span, in %s', async (format) => {
  const { name, bytes } = await download(`/v1/runs/${result.run_id}/export?format=${format}`);
  const { text, stills } = readBack(bytes, format);
  expect([name, stills.length]).toEqual([`${result.run_id}.${format}`, 1]);
  expect(text).toContain(`“${QUOTE}”`);
  expect(await readFrameTime(stills[0]!)).toBeCloseTo(22, 0);
});

it('refuses a held answer, and then says who edited it', async () => {
  const runId = await stack.sonic.start({ ...question, review: 'always' }, { thread: 'Roof/“talk”' });
  await vi.waitUntil(async () => (await stack.sonic.reviews()).length > 0, { timeout: 120_000, interval: 100 });
  expect(await server.call(`/v1/runs/${runId}/export`)).toMatchObject({ status: 409 });
  await stack.sonic.review(runId, { decision: 'edit', response: 'Nine thousand [0:20].', by: 'Ann' });
  await stack.sonic.result(runId);
  const { name, bytes } = await download(`/v1/threads/${encodeURIComponent('Roof/“talk”')}/export?format=csv`);
  expect(name).toBe('Roof-“talk”.csv');
  expect(readCsv(bytes).map(({ edited }) => edited)).toEqual(['', expect.stringContaining('Edited by Ann')]);
});

it("says that a fork's draft was a person's", async () => {
  const runId = await stack.sonic.fork(result.run_id, 'answer', { draft: 'Nine thousand [0:20].' });
  await stack.sonic.result(runId);
  expect(`${await buffer((await stack.sonic.export(runId, 'md')).content)}`).toContain('Edited by a person');
});

it("takes the command's format from its output's ending", async () => {
  const output = join(folder, 'Answer.HTML');
  const [saved, unknown] = await Promise.all([
    stack.cli('export', result.run_id, '--output', output),
    stack.cli('export', result.run_id, '--output', join(folder, 'answer.pdf')),
  ]);
  expect([saved.code, readBack(readFileSync(output), 'html').stills.length]).toEqual([0, 1]);
  expect(unknown).toMatchObject({ code: 2, stderr: expect.stringContaining('Cannot tell the format') });
});

it('downloads a transcript and a clip, and keeps no copy of the clip', async () => {
  const recording = `/v1/recordings/${result.recording_id}`;
  const transcript = await download(`${recording}/transcript/export?format=vtt`);
  expect(transcript.name).toBe("Siân's -会議-.vtt");
  expect(`${transcript.bytes}`).toContain(`00:00:20.000 --> 00:00:24.000\n${QUOTE}`);

  const clip = join(folder, 'clip.mp4');
  writeFileSync(clip, (await download(`${recording}/clip?from=0:10&to=12`)).bytes);
  expect(await readFrameTime(await ffmpeg(['-i', clip, '-frames:v', '1', '-f', 'mjpeg', '-']))).toBe(10);
  for (const range of ['from=5&to=5', 'from=50&to=60', 'from=soon&to=5'])
    expect(await server.call(`${recording}/clip?${range}`)).toMatchObject({ status: 422 });
  await vi.waitFor(() => expect(readdirSync(join(stack.home, 'scratch'))).toEqual([]), 30_000);
});

it('gives the quote alone once the file is gone, and says why', async () => {
  renameSync(video, `${video}.moved`);
  const { text, stills } = readBack((await download(`/v1/runs/${result.run_id}/export?format=html`)).bytes, 'html');
  expect(stills).toEqual([]);
  expect(text).toContain(`“${QUOTE}”Subtitles, verified. No still: the recording's file is gone`);
});
