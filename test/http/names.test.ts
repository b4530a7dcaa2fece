import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { registerTools } from '../../src/mcp/tools.js';
import { MEETING, srtOf } from '../support/model-stack.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { formOf, type Server, startServer } from './server.js';

const folder = tempDir();
const [video, subtitles, call] = ['v.mp4', 'words.srt', 'call.txt'].map((name) => join(folder, name)) as [
  string,
  string,
  string,
];
const NAME = 'Board 1/2: May?';
const BOARD = `/v1/recordings/${encodeURIComponent(NAME)}`;
let stack: Stack;
let server: Server;
let [boardId, callId] = ['', ''];

async function upload(name: string, lines: [number, string][]): Promise<string> {
  writeFileSync(subtitles, srtOf(lines));
  const form = await formOf({ video: [video, name], subtitles: [subtitles, 'words.srt'] });
  const { body } = await server.call('/v1/recordings', form);
  await stack.sonic.result(body.run_id);
  return body.id;
}
const found = async (query: string) => (await server.call(`/v1/search?${query}`)).body.items;

beforeAll(async () => {
  writeFileSync(call, '[0:01] Ann Lee: Is the roof paid for?\n[0:04] Bo: The roof is paid in full.\n');
  [stack] = await Promise.all([openSharedStack(folder, NO_PERCEPTION), makeTimecodeVideo(video, { durationSec: 60 })]);
  server = await startServer(stack);
  boardId = await upload('board.mp4', MEETING.slice(0, 3));
  callId = (await stack.sonic.index({ video: call })).recording_id;
});
afterAll(async () => {
  await server.stop();
  await stack.close();
});

describe('a name', () => {
  it('stays when the recording is uploaded again with other subtitles', async () => {
    expect(await upload('other.mp4', MEETING)).toBe(boardId);
    expect((await stack.sonic.library.get(boardId)).name).toBe('board.mp4');
    expect(await stack.sonic.library.transcript('board.mp4')).toHaveLength(4);
  });

  it("is given over HTTP or by command, outlasts a question about the file, and cannot be another's", async () => {
    const rename = (from: string, name: string) => server.call(`/v1/recordings/${from}`, { name }, { method: 'PATCH' });
    expect((await rename('board.mp4', ` ${NAME} `)).body).toMatchObject({ id: boardId, name: NAME });
    expect((await stack.cli('library', 'rename', call, 'Call')).stdout).toBe('call.txt is now Call.\n');
    await stack.sonic.ask({ video: call, query: 'Is the roof paid for?' });
    expect((await stack.sonic.library.get(callId)).name).toBe('Call');
    const refused = await Promise.all(['call', callId, ' ', 'a\nb'].map((name) => rename(boardId, name)));
    expect(refused.map(({ status }) => status)).toEqual([409, 409, 422, 422]);
  });

  it('stands for an upload in commands, the client and a batch', async () => {
    const clip = join(folder, 'clip.mp4');
    const [transcript, cut, answer, batchId] = await Promise.all([
      stack.cli('transcript', NAME),
      stack.cli('clip', boardId.slice(0, 12), '--from', '1', '--to', '2', '--output', clip, '--json'),
      stack.sonic.ask({ video: NAME, query: 'When do the builders arrive?' }),
      stack.sonic.batches.start({ rows: [{ video: NAME, query: 'When do the builders arrive?' }] }),
    ]);
    expect(transcript.stdout).toContain('Builders arrive in June');
    expect(JSON.parse(cut.stdout)).toEqual({ output: clip, start: 1, end: 2 });
    expect(answer).toMatchObject({ recording_id: boardId, citations: [{ start: 20 }] });
    await expect
      .poll(async () => (await server.call(`/v1/batches/${batchId}/rows`)).body.items, { timeout: 90_000 })
      .toMatchObject([{ result: { recording_id: boardId } }]);
  });

  it('does not let --output overwrite the file that it stands for', async () => {
    const before = readFileSync(call, 'utf8');
    const { code, stderr } = await stack.cli('ask', 'Call', 'Is it paid?', '--output', call);
    expect([code, stderr, readFileSync(call, 'utf8')]).toEqual([2, expect.stringContaining('overwrite'), before]);
  });

  it('gives way to a file of that name, but not over HTTP, where a path is still guarded', async () => {
    const here = tempDir();
    writeFileSync(join(here, 'Call'), '');
    expect(await stack.sonic.library.locator(here).idInPlaceOf('Call')).toBeUndefined();
    expect(await stack.sonic.library.locator(folder).idInPlaceOf('Call')).toBe(callId);
    // The server runs in the checkout, which has a file of this name.
    await stack.sonic.library.rename(callId, 'package.json');
    expect((await server.call('/v1/recordings/package.json')).body.id).toBe(callId);
    expect((await server.call('/v1/runs', { video: 'package.json', query: 'Why?' })).status).toBe(403);
    await stack.sonic.library.rename(callId, 'Call');
  });

  it('stands in routes and filters, and no picture is cached under it', async () => {
    const cacheOf = async (path: string) => (await server.send(`${path}/thumbnail`)).headers.get('cache-control');
    expect(await cacheOf(BOARD)).toBe('no-store');
    expect(await cacheOf(`/v1/recordings/${boardId}`)).toContain('max-age');
    expect((await server.call('/v1/runs?recording_id=Call&kind=ask')).body.items).toMatchObject([
      { recording_id: callId },
    ]);
  });
});

describe('a collection', () => {
  it('is made by command or over HTTP, and a slip in one name changes nothing', async () => {
    expect((await stack.cli('collection', 'add', 'Calls', 'Call')).stdout).toBe('Calls has 1 recording.\n');
    expect((await server.call('/v1/collections/add', { name: 'All', recordings: [NAME, 'Cal'] })).status).toBe(404);
    await server.call('/v1/collections/add', { name: 'Both', recordings: [NAME, callId] });
    expect((await server.call('/v1/collections')).body.items).toEqual([
      { name: 'Both', recording_ids: [boardId, callId] },
      { name: 'Calls', recording_ids: [callId] },
    ]);
    expect((await server.call('/v1/recordings/Call')).body.collections).toEqual(['Both', 'Calls']);
  });

  it('narrows a search, as do recordings and a speaker', async () => {
    const namesIn = async (filter: string) => new Set((await found(`q=roof&${filter}`)).map(({ name }) => name));
    expect(await namesIn('collection=calls')).toEqual(new Set(['Call']));
    expect(await namesIn(`recording_id=${encodeURIComponent(NAME)}`)).toEqual(new Set([NAME]));
    expect(await namesIn(`recording_id=Call&recording_id=${boardId}`)).toEqual(new Set([NAME, 'Call']));
    expect(await found('q=roof&speaker=lee')).toMatchObject([{ speaker: 'Ann Lee' }]);
    expect((await server.call('/v1/search?q=roof&collection=none')).status).toBe(404);
    const { stdout } = await stack.cli('search', 'roof', '--collection', 'Both', '--speaker', 'Bo', '--json');
    expect(JSON.parse(stdout)).toMatchObject([{ speaker: 'Bo' }]);
  });

  it('is listed and searched over MCP, which takes names too', async () => {
    const [mcp, client] = [new McpServer({ name: 's', version: '0' }), new Client({ name: 'c', version: '0' })];
    registerTools(mcp, stack.sonic);
    const [ours, theirs] = InMemoryTransport.createLinkedPair();
    await Promise.all([mcp.connect(theirs), client.connect(ours)]);
    const tool = async (name: string, args: any) =>
      (await client.callTool({ name, arguments: args })).structuredContent as any;
    expect(await tool('list_recordings', { collection: 'calls' })).toMatchObject({
      recordings: [{ id: callId }],
      collections: [{ name: 'Both', recording_count: 2 }, { name: 'Calls' }],
    });
    const { hits } = await tool('search', { query: 'roof', recordings: ['Call', NAME], speaker: 'Bo' });
    expect(hits).toMatchObject([{ speaker: 'Bo' }]);
    expect((await tool('transcript', { recording: NAME })).lines).toHaveLength(4);
    await client.close();
  });
});

describe('a correction', () => {
  const line = { start: 20, end: 24, was: MEETING[1]![1], text: 'Builders arrive in July and stay eight weeks.' };
  const query = 'When do the builders arrive?';

  it('is what search, quotes and exports use from then on, while an earlier answer stays', async () => {
    const before = await stack.sonic.ask({ video: NAME, query });
    expect((await server.call(`${BOARD}/corrections`, line)).body).toEqual({
      start: 20,
      end: 24,
      text: line.text,
      heard: line.was,
    });
    expect((await server.call(`${BOARD}/corrections`, line)).status).toBe(409);
    expect((await found('q=builders'))[0].quote).toBe(line.text);
    expect((await stack.sonic.ask({ video: NAME, query })).citations[0]).toEqual({
      ...before.citations[0],
      quote: line.text,
    });
    expect(await (await server.send(`${BOARD}/transcript/export?format=srt`)).text()).toContain('in July');
    expect((await stack.sonic.status(before.run_id)).result).toEqual(before);
  });

  it('outlasts new subtitles, or is reported', async () => {
    await upload('board.mp4', [[20.4, 'The builders arrive in June, and stay eight weeks.']]);
    expect(await stack.sonic.library.transcript(NAME)).toMatchObject([{ text: expect.stringContaining('in July') }]);
    await upload('board.mp4', [[20, 'Die Handwerker kommen im Juni.']]);
    expect((await stack.sonic.index({ video: NAME })).warning_codes).toContain('correction_not_applied');
    const { items } = (await server.call(`${BOARD}/corrections`)).body;
    expect(items).toMatchObject([{ heard: line.was, text: line.text, applied: false }]);
    await server.send(`${BOARD}/corrections/${items[0].id}`, undefined, { method: 'DELETE' });
    expect(await stack.sonic.library.corrections(NAME)).toEqual([]);
  });
});

it('takes a removed recording out of its collections, which it does not join again', async () => {
  await stack.sonic.library.remove('Call');
  await stack.sonic.index({ video: call });
  expect(await stack.sonic.library.get(callId)).toMatchObject({ name: 'call.txt', collections: [] });
});
