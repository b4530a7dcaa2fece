import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { builtFile } from '../../src/files/folders.js';
import { MEETING, srtOf, useSharedModelStack } from '../support/model-stack.js';
import { readFrameTime } from '../support/timecode.js';

const rig = useSharedModelStack();
const client = new Client({ name: 'test', version: '0' });
const progress: { progress: number; message?: string }[] = [];
let [video, id] = ['', ''];

const call = (name: string, args: Record<string, unknown>): Promise<any> =>
  client.callTool({ name, arguments: args }, undefined, {
    onprogress: (report) => progress.push(report),
    timeout: 170_000,
  });

beforeAll(async () => {
  video = await rig.video('meeting.mp4', { durationSec: 60 });
  const subtitles = join(rig.folder, 'words.srt');
  writeFileSync(subtitles, srtOf(MEETING));
  const args = [builtFile('src/cli/main.js'), 'mcp', '--config', rig.stack.config];
  await client.connect(new StdioClientTransport({ command: process.execPath, args, env: rig.stack.env as any }));
  // With the list, the client checks each result against its tool's schema.
  await client.listTools();
  id = (await call('index', { recording: video, subtitles })).structuredContent.recording_id;
});
afterAll(() => client.close());

it('reports rising progress while it indexes', () => {
  expect(progress.map((report) => report.progress)).toEqual(progress.map((_, i) => i + 1));
  expect(progress.map(({ message }) => message)).toContain('Probe meeting.mp4');
});

it('lists and searches what is indexed', async () => {
  expect((await call('list_recordings', {})).structuredContent.recordings).toMatchObject([{ id, name: 'meeting.mp4' }]);
  const { hits } = (await call('search', { query: 'van postponed' })).structuredContent;
  expect(hits[0]).toMatchObject({ recording_id: id, start: 40, file: video });
});

it('answers with a citation, from the subtitles that the recording was indexed with', async () => {
  const { citations } = (await call('ask', { recording: id, query: 'When do the builders arrive?' })).structuredContent;
  expect(citations[0]).toMatchObject({ start: 20, source: 'subtitles', verified: true });
});

it('reads a range of the transcript', async () => {
  const { lines } = (await call('transcript', { recording: id, from: 15, to: '0:45' })).structuredContent;
  expect(lines.map(({ start, text }) => [start, text])).toEqual(MEETING.slice(1, 3));
});

it('returns the frame at a time', async () => {
  const [image] = (await call('frame', { recording: video, time: '0:33' })).content;
  expect(await readFrameTime(Buffer.from(image.data, 'base64'))).toBe(33);
});

it('lists and names the speakers of a transcript alone', async () => {
  const recording = join(rig.folder, 'call.txt');
  writeFileSync(recording, '[0:01] Speaker 1: Is it paid?\n[0:03] Speaker 2: It is.\n');
  expect((await call('speakers', { recording })).structuredContent.speakers).toMatchObject([
    { name: 'Speaker 1', seconds: 2, turn_count: 1 },
    { name: 'Speaker 2' },
  ]);
  await call('rename_speaker', { recording, from: 'Speaker 2', to: 'Bo' });
  const { lines } = (await call('transcript', { recording })).structuredContent;
  expect(lines.map(({ speaker }) => speaker)).toEqual(['Speaker 1', 'Bo']);
});

it.each([
  ['ask', { recording: 'absent.mp4', query: 'Why?' }, /does not exist/],
  ['frame', { time: 61 }, /past the end/],
  ['transcript', { from: 9, to: 3 }, /must be after/],
])('says what is wrong with a call of %s', async (name, args, words) => {
  const result = await call(name, { recording: id, ...args });
  expect(result).toMatchObject({ isError: true, content: [{ text: expect.stringMatching(words) }] });
});

it('asks the whole library, and names the recording in each citation', async () => {
  const { structuredContent } = await call('ask_library', { query: 'Which recordings mention the builders?' });
  expect(structuredContent.citations).toMatchObject([{ recording_id: id, file: video, start: 20 }]);
  expect(structuredContent.recordings).toMatchObject({ method: 'every', answered: 1, failed: 0 });
});
