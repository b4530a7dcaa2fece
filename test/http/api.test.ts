import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { eventually, MEETING, srtOf, useModelStack } from '../support/model-stack.js';
import { readFrameTime } from '../support/timecode.js';
import { eventsOf, formOf, type Server, startServer } from './server.js';

const rig = useModelStack({ limits: { max_upload_mb: 2, max_question_chars: 200 } });
let server: Server;
let [video, subtitles, id] = ['', '', ''];

const stored = (pattern: RegExp) =>
  ['uploads', 'recordings']
    .map((name) => join(rig.stack.home, name))
    .flatMap((folder) => (existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : []))
    .filter((path) => pattern.test(path));
const [COPIES, UNFINISHED] = [/\/recording$/, /^incoming\/./];
const ask = async (query: string, more = {}, init = {}) =>
  (await server.call('/v1/runs', { recording_id: id, query, ...more }, init)).body.run_id;

/** Keeps the model from answering until the function that it returns is called. */
function holdModel() {
  let release = () => {};
  const released = new Promise<undefined>((resolve) => (release = () => resolve(undefined)));
  rig.script = () => released;
  return release;
}

beforeAll(async () => {
  video = await rig.video('meeting.mp4', { durationSec: 60 });
  subtitles = join(rig.folder, 'words.srt');
  writeFileSync(subtitles, srtOf(MEETING));
  server = await startServer(rig.stack);
  const form = await formOf({ video: [video, '../../Réunion <1>.mp4'], subtitles: [subtitles, 'words.srt'] });
  const { body } = await server.call('/v1/recordings', form);
  id = body.id;
  await server.end(body.run_id);
});
afterAll(async () => void (await server.stop()));

describe('recordings', () => {
  it("keeps an upload's name as a label, and indexes it", async () => {
    const { body } = await server.call(`/v1/recordings/${id}`);
    expect(body).toMatchObject({ name: 'Réunion <1>.mp4', sources: ['subtitles'], complete: true });
    expect(body.file).toBe(join(rig.stack.home, 'recordings', id, 'upload', 'recording'));
  });

  it('stores the same content once', async () => {
    const { status, body } = await server.call('/v1/recordings', await formOf({ video: [video, 'again.mp4'] }));
    expect([status, body.id, stored(COPIES).length]).toEqual([202, id, 1]);
    await server.end(body.run_id);
  });

  it('pages a list', async () => {
    const first = (await server.call(`/v1/recordings/${id}/transcript?limit=3`)).body;
    const second = (await server.call(`/v1/recordings/${id}/transcript?limit=3&offset=${first.next_offset}`)).body;
    expect([first.total, first.items.length, second.next_offset]).toEqual([4, 3, null]);
    expect([...first.items, ...second.items].map(({ start, text }) => [start, text])).toEqual(MEETING);
    expect((await server.call('/v1/recordings?limit=0')).status).toBe(422);
  });

  it('serves a range of the media, and the frame at a time', async () => {
    const part = await server.send(`/v1/recordings/${id}/media`, undefined, { headers: { range: 'bytes=100-199' } });
    expect([part.status, part.headers.get('content-type')]).toEqual([206, 'video/mp4']);
    expect(Buffer.from(await part.arrayBuffer())).toEqual(readFileSync(video).subarray(100, 200));
    const frame = await server.send(`/v1/recordings/${id}/frame?time=0:42`);
    expect(await readFrameTime(Buffer.from(await frame.arrayBuffer()))).toBe(42);
  });

  it('searches the library', async () => {
    const { body } = await server.call('/v1/search?q=van+postponed');
    expect(body.items[0]).toMatchObject({ recording_id: id, start: 40 });
  });

  it('leaves nothing of an upload that is refused', async () => {
    const file = join(rig.folder, 'refused');
    for (const [bytes, status, words] of [
      [Buffer.from('Only some words.\n'.repeat(9)), 422, /^notes\.mp4 /],
      [Buffer.alloc(2.5 * 2 ** 20), 413, /limit of 2 MB/],
      [Buffer.alloc(8 * 2 ** 20), 413, /limit of 2 MB/],
    ] as const) {
      writeFileSync(file, bytes);
      const refused = await server.call('/v1/recordings', await formOf({ video: [file, 'notes.mp4'] }));
      expect(refused).toEqual({ status, body: { detail: expect.stringMatching(words) } });
    }
    expect(stored(UNFINISHED)).toEqual([]);
  });

  it('leaves nothing of an upload that is abandoned', async () => {
    const headers = { 'content-type': 'multipart/form-data; boundary=b' };
    const upload = request(`${server.url}/v1/recordings`, { method: 'POST', headers }).on('error', () => {});
    upload.write(`--b\r\nContent-Disposition: form-data; name="video"; filename="a.mp4"\r\n\r\n${'x'.repeat(99_999)}`);
    await eventually(() => expect(stored(/^incoming\/.*recording$/)).toHaveLength(1));
    upload.destroy();
    await eventually(() => expect(stored(UNFINISHED)).toEqual([]));
  });

  it('makes a preview of what browsers cannot play, and removes it with the recording', async () => {
    const avi = await rig.video('old.avi', { durationSec: 6 });
    const { body } = await server.call('/v1/recordings', await formOf({ video: [avi, 'old.avi'] }));
    const media = Buffer.from(await (await server.send(`/v1/recordings/${body.id}/media`)).arrayBuffer());
    expect(media.toString('latin1', 4, 8)).toBe('ftyp');
    await (await server.send(`/v1/recordings/${body.id}/thumbnail`)).arrayBuffer();
    await server.end(body.run_id);
    expect(stored(/preview|thumbnail/)).toHaveLength(2);
    expect((await server.call(`/v1/recordings/${body.id}`, undefined, { method: 'DELETE' })).status).toBe(204);
    expect(stored(new RegExp(body.id))).toEqual([]);
  });
});

describe('runs', () => {
  it('starts one run for one idempotency key, and resumes its events', async () => {
    const init = { headers: { 'idempotency-key': 'once' } };
    const runId = await ask('When do the builders arrive?', {}, init);
    const events = await eventsOf(await server.send(`/v1/runs/${runId}/events`));
    expect(events.at(-1)!.data.status.result.citations[0]).toMatchObject({ start: 20, verified: true });
    expect(await ask('When do the builders arrive?', {}, init)).toBe(runId);
    expect((await server.call('/v1/runs', { recording_id: id, query: 'Another?' }, init)).status).toBe(409);
    expect(rig.calls('answer')).toHaveLength(1);

    const resume = (lastId: string) =>
      server.send(`/v1/runs/${runId}/events`, undefined, { headers: { 'last-event-id': lastId } });
    const planned = events.find(({ data }) => data.step?.id === 'plan' && data.step.state === 'done')!;
    const rest = await eventsOf(await resume(planned.id!));
    expect([rest[0]!.data.step.id, rest.at(-1)!.data.type]).toEqual(['segment', 'ended']);
    expect((await resume(rest.at(-1)!.id!)).status).toBe(204);
  });

  it('asks the library in a thread, which it lists apart from those of a recording', async () => {
    const query = 'Which recordings mention the builders?';
    const { id: thread, run_id } = (await server.call('/v1/threads', { library: true, query })).body;
    const { scope, result } = await server.end(run_id);
    expect([scope, result.recordings.answered]).toEqual([{}, 1]);
    expect(result.citations).toMatchObject([{ recording_id: id, name: 'Réunion <1>.mp4', start: 20 }]);
    expect((await server.call('/v1/threads?library=true')).body.items).toMatchObject([{ id: thread, scope: {} }]);
    expect((await server.call('/v1/threads?library=false')).body.items).toEqual([]);
    expect((await server.call('/v1/runs', { library: true, recording_id: id, query })).status).toBe(422);
    expect((await server.call('/v1/runs', { collection: 'none such', query })).status).toBe(404);
  });

  it('goes on when its listener leaves, and keeps its recording from being removed', async () => {
    const release = holdModel();
    const { id: thread, run_id } = (await server.call('/v1/threads', { recording_id: id, query: 'What of the van?' }))
      .body;
    await (await server.send(`/v1/runs/${run_id}/events`)).body!.cancel();
    expect((await server.call(`/v1/threads?recording_id=${id}`)).body.items).toMatchObject([{ id: thread, turns: 1 }]);
    expect((await server.call(`/v1/recordings/${id}`, undefined, { method: 'DELETE' })).status).toBe(409);
    release();
    expect((await server.end(run_id)).state).toBe('completed');
  });

  it('can be cancelled', async () => {
    holdModel();
    const runId = await ask('Who thanks whom?');
    expect((await server.call(`/v1/runs/${runId}/cancel`, undefined, { method: 'POST' })).status).toBe(202);
    expect((await server.end(runId)).state).toBe('cancelled');
  });

  it('takes one decision on a held draft', async () => {
    const runId = await ask('What about the budget?', { review: 'always' });
    await eventually(async () =>
      expect((await server.call('/v1/reviews')).body.items).toMatchObject([{ run_id: runId }]),
    );
    const edit = { decision: 'edit', response: 'It passed [0:05].', by: 'the editor' };
    expect((await server.call(`/v1/reviews/${runId}`, edit)).body).toMatchObject({ decision: 'edited' });
    expect((await server.call(`/v1/reviews/${runId}`, { decision: 'approve' })).status).toBe(409);
    expect((await server.end(runId)).result.response).toBe('It passed [0:05].');
  });

  it.each([
    [{ query: ' ' }, 422, /empty/],
    [{ query: 'why '.repeat(60) }, 422, /limit is 200/],
    [{ query: 'Why?', qeury: 1 }, 422, /qeury/],
    [{ query: 'Why?', recording_id: '../catalog' }, 404, /no recording/],
    [{ query: 'Why?', subtitles: 'words.srt' }, 403, /takes no paths/],
  ])('refuses %j', async (fields, status, words) => {
    const refused = await server.call('/v1/runs', { recording_id: id, ...fields });
    expect(refused).toEqual({ status, body: { detail: expect.stringMatching(words) } });
  });
});

describe("sonic-o1-agent's routes", () => {
  const analyze = async (path: string, query: string) =>
    server.send('/analyze/stream', await formOf({ video: [path, 'clip.mp4'], query }));

  it('streams the nodes and then the result, and keeps a recording that the library had', async () => {
    const events = (await eventsOf(await analyze(video, 'When do the builders arrive?'))).map(({ data }) => data);
    const nodes = events.slice(0, -1);
    expect(nodes.map(({ node }) => node).join(' ')).toMatch(
      /^planning segmentation temporal_indexing (reasoning|multi_step) reflection cleanup$/,
    );
    expect(nodes.every(({ elapsed }) => elapsed >= 0)).toBe(true);
    expect(events.at(-1).result.response).toContain('Builders arrive in June');
    expect(stored(COPIES)).toHaveLength(1);
  });

  it('deletes a new upload when its run ends, even if the client has left', async () => {
    const release = holdModel();
    const response = await analyze(await rig.video('other.mp4', { durationSec: 5 }), 'What is shown?');
    await response.body!.cancel();
    expect(stored(COPIES)).toHaveLength(2);
    release();
    await eventually(() => expect(stored(COPIES)).toHaveLength(1));
    expect((await server.call('/v1/runs?limit=1')).body.items).toMatchObject([
      { name: 'clip.mp4', state: 'completed' },
    ]);
  });

  it('answers bad input with 422 and a detail', async () => {
    for (const response of [
      await analyze(video, ' '),
      await analyze(rig.stack.config, 'Why?'),
      await server.send('/analyze/stream', {}),
    ]) {
      expect([response.status, await response.json()]).toEqual([422, { detail: expect.any(String) }]);
    }
  });

  it('reports its health', async () => {
    const health = { status: 'ok', model: 'stand-in', vllm_url: rig.model.url };
    await eventually(async () => expect((await server.call('/health')).body).toMatchObject(health));
  });
});

it('takes a transcript alone with its hints, keeps them for later questions, and names its speakers', async () => {
  const path = join(rig.folder, 'dos.txt');
  writeFileSync(path, iconv.encode('Анна   0:01\nДа.\nБорис   0:09\nНет.', 'cp866'));
  const { body } = await server.call(
    '/v1/recordings',
    await formOf({ video: [path, 'dos.txt'], encoding: 'cp866', speakers: '2' }),
  );
  await server.end(body.run_id);
  const at = (route: string, sent?: object) => server.call(`/v1/recordings/${body.id}/${route}`, sent);
  expect(await rig.stack.sonic.library.sourceOf(body.id)).toMatchObject({ encoding: 'cp866', speakers: 2 });
  expect((await at('speakers')).body.items).toMatchObject([{ name: 'Анна', turns: [{ start: 1 }] }, { name: 'Борис' }]);
  expect((await at('speakers/rename', { from: 'Борис', to: 'Bo' })).body.items[1].name).toBe('Bo');
  expect((await at('transcript')).body.items[1]).toMatchObject({ speaker: 'Bo', text: 'Нет.' });
  expect((await at('speakers/rename', { from: 'Nobody', to: 'Bo' })).status).toBe(404);
  expect((await at('speakers/rename', { from: 'Bo', to: ' ' })).status).toBe(422);
  expect(await at('media')).toMatchObject({
    status: 422,
    body: { detail: expect.stringContaining('is a transcript') },
  });
});

it('describes itself in OpenAPI, and serves metrics', async () => {
  const { paths } = (await server.call('/openapi.json')).body;
  expect(paths['/v1/runs'].post.requestBody.content['application/json'].schema.required).toEqual(['query']);
  expect(paths['/analyze/stream'].post.requestBody.content['multipart/form-data'].schema.required).toContain('video');
  expect(paths['/v1/recordings'].post.requestBody.content['multipart/form-data'].schema.properties).toMatchObject({
    speakers: { type: 'integer' },
  });
  expect(paths['/v1/batches/{id}/rows'].get.responses).toHaveProperty('200');
  const metrics = await (await server.send('/metrics')).text();
  expect(metrics).toContain(
    'sonic_http_request_duration_seconds_count{method="POST",route="/v1/recordings",status="202"}',
  );
  expect(metrics).toMatch(/^# TYPE (?!sonic_http_)/m);
});
