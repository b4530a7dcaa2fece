import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { findOnPath } from '../../src/process/find-on-path.js';
import { type Server, startServer } from '../http/server.js';
import { filesIn } from '../release/home/files.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { file, page, startOrigin, transcript } from './origin.js';

const SECRET = 'hushhush';
const query = 'What does the roof need?';
const folder = tempDir();
const video = join(folder, 'talk.mp4');
let origin: Awaited<ReturnType<typeof startOrigin>>;
let stack: Awaited<ReturnType<typeof openSharedStack>>;
let server: Server;
/** All that commands printed and calls returned. */
const shown: unknown[] = [];
const noted = <T>(value: T): T => shown[shown.push(value) - 1] as T;
const secretUrl = (name: string) => `http://ann:${SECRET}@${origin.host}/${SECRET}/${name}?token=${SECRET}#${SECRET}`;

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 8 });
  origin = await startOrigin((request, response) => {
    const name = new URL(request.url!, origin.url).pathname.split('/').at(-1)!;
    if (name === 'gone.vtt') return void response.writeHead(403).end(request.url);
    if (name === 'watch') return page('<title>Roof talk</title><video src="/talk.mp4"></video>')(request, response);
    if (name === 'empty') return page('<p>Nothing</p>')(request, response);
    if (name === 'junk.mp4') return file(Buffer.alloc(500, 1))(request, response);
    file(name === 'talk.mp4' ? readFileSync(video) : transcript(`The roof needs new tiles, says ${name}.`))(
      request,
      response,
    );
  });
  const settings = { ...NO_PERCEPTION, search: { embeddings: false }, server: { allowed_urls: [origin.host] } };
  stack = await openSharedStack(folder, settings);
  server = await startServer(stack);
});
afterAll(() => Promise.all([server?.stop(), stack?.close()]));

it('answers about a URL with subtitles from another, and then by name and in a fork', async () => {
  const { code, stdout } = noted(
    await stack.cli('ask', secretUrl('talk.mp4'), query, '--subtitles', secretUrl('talk.vtt'), '--json'),
  );
  const first = JSON.parse(stdout);
  expect([code, first.citations[0].quote]).toEqual([0, 'The roof needs new tiles, says talk.vtt.']);
  expect(noted(await stack.sonic.library.find(secretUrl('talk.mp4')))).toMatchObject({
    name: 'talk.mp4',
    has_video: true,
  });
  const byName = await stack.sonic.ask({ video: 'talk.mp4', query }, { thread: 'roof' });
  const forked: any = await stack.sonic.result(await stack.sonic.fork(first.run_id, 1));
  expect([byName.citations, forked.citations]).toEqual([first.citations, first.citations]);
  expect(origin.statuses()).toEqual([200, 200]);
});

it('names the URL, not a file in the store, when what came is no recording', async () => {
  const error = noted(await stack.sonic.index({ video: secretUrl('junk.mp4') }).catch(({ message }) => message));
  expect(error).toMatch(new RegExp(`^${origin.url}/…/junk.mp4 `));
});

it('takes listed hosts over HTTP, and refuses others on every route', async () => {
  const unlisted = await startOrigin(file(transcript('No.')));
  const url = `${unlisted.url}/a.vtt?token=${SECRET}`;
  for (const [path, body] of [
    ['/v1/recordings/index', { video: url }],
    ['/v1/runs', { audio: url, query }],
    ['/v1/runs', { recording_id: 'talk.mp4', subtitles: url, query }],
    ['/v1/threads', { video: url, query }],
    ['/v1/batches', { rows: [{ ' Video': ` ${url}`, query }] }],
  ] as const)
    expect(noted(await server.call(path, body))).toMatchObject({
      status: 403,
      body: { detail: expect.stringContaining('allowed_urls') },
    });
  expect(unlisted.statuses()).toEqual([]);

  expect((await server.call('/v1/server')).body.takes_urls).toBe(true);
  const { status, body } = await server.call('/v1/recordings/index', { video: secretUrl('http.vtt') });
  expect([status, noted(await server.end(body.run_id))]).toMatchObject([202, { state: 'completed', name: 'http.vtt' }]);
});

it("downloads a batch's rows, and fails a row whose link is refused", async () => {
  const rows = ['row.vtt', 'gone.vtt'].map((name) => ({ video: secretUrl(name), query }));
  const { id } = (await server.call('/v1/batches', { rows })).body;
  await stack.sonic.batches.wait(id);
  expect(noted(await stack.sonic.batches.rows(id)).rows).toMatchObject([
    { state: 'done', result: { answered: true } },
    { state: 'failed', error: expect.stringContaining('gone.vtt was refused (HTTP 403)') },
  ]);
  await (await stack.temporal()).workflow.getHandle(id).result();
});

it.skipIf(!findOnPath('yt-dlp'))("takes a page's video with yt-dlp, if that is on PATH", async () => {
  const pageUrl = (name: string) => `${origin.url}/${SECRET}/${name}?token=${SECRET}`;
  await stack.sonic.library.remove('talk.mp4');
  const [result, error] = await Promise.all([
    stack.sonic.index({ video: pageUrl('watch') }),
    stack.sonic.index({ video: pageUrl('empty') }).catch(({ message }) => message),
  ]).then(noted);
  expect(result.name).toMatch(/^Roof talk/);
  expect(readFileSync(result.file)).toEqual(readFileSync(video));
  expect(error).toMatch(/^yt-dlp got no video from .*Unsupported URL/);
});

it('has let no secret reach a history, a log, the store or a result', async () => {
  const { workflow } = await stack.temporal();
  const histories: string[] = [];
  for await (const { history } of workflow.list().intoHistories()) {
    // Payloads are bytes, which JSON would hide in base64.
    const events = history.events!.map((event: any) => event.constructor.encode(event).finish());
    histories.push(Buffer.concat(events).toString());
  }
  const files = filesIn(stack.home).map((name) => `${name} ${readFileSync(join(stack.home, name))}`);
  const places = { histories, files, logs: [stack.workerOutput, server.output], shown };
  expect(histories.join()).toContain('/…/talk.mp4#link-');
  for (const [place, texts] of Object.entries(places))
    for (const secret of [SECRET, btoa(`ann:${SECRET}`)])
      expect(JSON.stringify(texts).includes(secret), place).toBe(false);
});

it('takes a plain URL straight from Temporal, and neither follows nor stores one with a query', async () => {
  const { workflow } = await stack.temporal();
  const run = (workflowId: string, url: string) =>
    workflow.execute('analyze', { workflowId, taskQueue: 'sonic', args: [{ video: url, query }] });
  expect(await run('plain', `${origin.url}/plain.vtt`)).toMatchObject({ answered: true });
  await expect(run('signed', `${origin.url}/a.vtt?token=${SECRET}`)).rejects.toThrow();
  expect((await stack.sonic.status('signed')).error?.message).toContain("Temporal's history keeps");
  expect(readFileSync(join(stack.home, 'runs/signed/run.json'), 'utf8')).not.toContain(SECRET);
});
