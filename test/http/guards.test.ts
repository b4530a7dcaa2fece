import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { eventually, useSharedModelStack } from '../support/model-stack.js';
import { tempDir } from '../support/temp.js';
import { type Server, startServer } from './server.js';

const KEY = 'a-key-for-this-test';
const media = join(tempDir(), 'media');
const outputs = `${media}-outputs`;
const rig = useSharedModelStack({ server: { media_folders: [media], allowed_hosts: ['sonic.example'] } });
let server: Server;
let outside = '';

beforeAll(async () => {
  for (const folder of [media, `${media}-private`]) mkdirSync(folder);
  outside = await rig.video('outside.mp4', { durationSec: 2 });
  copyFileSync(outside, join(media, 'inside.mp4'));
  copyFileSync(outside, `${media}-private/near.mp4`);
  symlinkSync(outside, join(media, 'link.mp4'));
  symlinkSync(rig.folder, join(media, 'door'));
  symlinkSync(join(rig.folder, 'absent.jsonl'), join(media, 'dangling.jsonl'));
  writeFileSync(join(media, 'rows.jsonl'), JSON.stringify({ video: 'link.mp4', query: 'Why?' }));
  const vllmUrl = rig.model.url.replace('//', '//user:hidden-word@');
  server = await startServer(rig.stack, { SONIC_API_KEY: KEY }, ['--vllm-url', vllmUrl]);
});
afterAll(async () => void (await server.stop()));

describe('the key', () => {
  it('is required to listen beyond loopback', async () => {
    const { code, stderr } = await rig.stack.cli('serve', '--host', '0.0.0.0', '--port', '0');
    expect([code, stderr]).toEqual([2, expect.stringContaining('SONIC_API_KEY')]);
  });

  it('is needed on every route but /health and the sign-in page', async () => {
    const { paths } = (await server.call('/openapi.json')).body;
    const listed = Object.entries<object>(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => [path, method]),
    );
    const unlisted = ['/', '/app/main.js', '/openapi.json', '/sign-in', '/nothing'].map((path) => [path, 'get']);
    const open = [];
    for (const [path, method] of [...listed, ...unlisted]) {
      const { status } = await server.raw(path!.replace('{id}', 'abcdef01'), { authorization: 'Bearer wrong' }, method);
      if (status !== 401) open.push(path);
    }
    expect(listed.length).toBeGreaterThan(25);
    expect(open).toEqual(['/health', '/sign-in']);
  });

  it('is traded for a cookie that does not hold it', async () => {
    const signIn = (key: string) =>
      fetch(`${server.url}/sign-in`, { method: 'POST', body: new URLSearchParams({ key }), redirect: 'manual' });
    expect((await signIn('wrong')).headers.has('set-cookie')).toBe(false);
    const given = (await signIn(KEY)).headers.get('set-cookie')!;
    expect(given).toContain('HttpOnly');
    expect(given).not.toContain(KEY);
    const cookie = given.split(';')[0]!;
    expect((await server.raw('/v1/runs', { cookie })).status).toBe(200);
    expect((await server.raw('/v1/runs', { cookie: cookie.replace('=', '=9') })).status).toBe(401);
  });

  it("is in no output, and nor is the model server's password", async () => {
    const { text } = await server.raw('/health');
    expect(JSON.parse(text).vllm_url).toBe(rig.model.url);
    expect(text + server.output.stdout + server.output.stderr).not.toMatch(new RegExp(`${KEY}|hidden-word`));
  });
});

describe('Host and Origin', () => {
  it.each([
    [{ host: 'other.example' }, 403],
    [{ host: '127.0.0.1.other.example' }, 403],
    [{ origin: 'https://other.example' }, 403],
    [{ origin: 'http://127.0.0.1:1' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ host: 'sonic.example' }, 200],
    [{ origin: 'https://sonic.example' }, 200],
    [{ host: 'localhost:9000', origin: 'http://localhost:9000' }, 200],
  ])('answers %j with %i', async (headers, status) => {
    expect((await server.raw('/v1/runs', { ...server.key, ...headers })).status).toBe(status);
  });

  it('tells a probe under any name its status, and no more', async () => {
    expect(await server.raw('/health', { host: 'pod.example' })).toEqual({ status: 200, text: '{"status":"ok"}' });
  });
});

describe('paths', () => {
  it('refuses those outside the media folders, whether or not they exist', async () => {
    const paths = [outside, `${outside}.absent`, '../media-private/near.mp4', 'link.mp4', 'door/outside.mp4'];
    for (const path of paths) {
      for (const fields of [{ video: path }, { audio: path }, { video: 'inside.mp4', subtitles: path }]) {
        expect((await server.call('/v1/runs', { ...fields, query: 'Why?' })).status).toBe(403);
        expect((await server.call('/v1/recordings/index', fields)).status).toBe(403);
      }
    }
  });

  it('refuses a batch that leads outside them', async () => {
    const rows = [{ video: join(media, 'inside.mp4') }];
    for (const fields of [
      { folder: rig.folder },
      { manifest: 'rows.jsonl' },
      { rows: [{ video: outside }] },
      { rows, output: 'door/results.jsonl' },
      { rows, output: 'dangling.jsonl' },
    ]) {
      expect((await server.call('/v1/batches', { ...fields, query: 'Why?' })).body.detail).toContain('outside');
    }
  });

  it('takes those inside', async () => {
    const { id } = (await server.call('/v1/batches', { rows: [{ video: 'inside.mp4' }], query: 'Why?' })).body;
    await eventually(async () => expect((await server.call(`/v1/batches/${id}`)).body.state).toBe('completed'));
    expect((await server.call(`/v1/batches/${id}/rows`)).body.items).toMatchObject([{ state: 'done' }]);
  });
});

it('limits the rate of requests, but not of probes', async () => {
  const config = join(rig.folder, 'slow.yaml');
  const settings = JSON.parse(readFileSync(rig.stack.config, 'utf8'));
  writeFileSync(config, JSON.stringify({ ...settings, limits: { max_requests_per_minute: 2 } }));
  const limited = await startServer({ ...rig.stack, config });
  const statuses = [];
  // Each claims to be another client.
  for (const path of ['/v1/server', '/v1/server', '/v1/server', '/health'])
    statuses.push((await limited.raw(path, { 'x-forwarded-for': `192.0.2.${statuses.length}` })).status);
  expect([statuses, (await limited.stop()).code]).toEqual([[200, 200, 429, 200], 0]);
});

describe('behind a trusted proxy, with an output folder', () => {
  let proxied: Server;
  const from = (client: string) => ({ 'x-forwarded-for': client });
  beforeAll(async () => {
    const config = join(rig.folder, 'proxied.yaml');
    const settings = JSON.parse(readFileSync(rig.stack.config, 'utf8'));
    const more = { trusted_proxies: ['127.0.0.0/8'], output_folder: outputs };
    const limits = { max_requests_per_minute: 4 };
    writeFileSync(config, JSON.stringify({ ...settings, limits, server: { ...settings.server, ...more } }));
    proxied = await startServer({ ...rig.stack, config }, { SONIC_API_KEY: KEY });
  });
  afterAll(async () => void (await proxied.stop()));

  it('counts each client by itself, also at sign-in, whatever it puts before the address that the proxy adds', async () => {
    const signIn = async (client: string) =>
      (await proxied.send('/sign-in', { key: 'wrong' }, { headers: from(client) })).status;
    const statuses = [];
    for (let i = 0; i < 5; i++) statuses.push(await signIn(`198.51.100.${i}, 192.0.2.1`));
    expect([...statuses, await signIn('192.0.2.2')]).toEqual([401, 401, 401, 401, 429, 401]);
  });

  it("writes a batch's output there, and reads nothing from there", async () => {
    const start = (fields) =>
      proxied.call('/v1/batches', { rows: [{ video: 'inside.mp4' }], query: 'Why?', ...fields });
    const { id } = (await start({ output: 'answers.jsonl' })).body;
    expect(await rig.stack.sonic.batches.wait(id)).toMatchObject({ state: 'completed' });
    expect(JSON.parse(readFileSync(join(outputs, 'answers.jsonl'), 'utf8'))).toMatchObject({ query: 'Why?' });
    for (const fields of [{ output: '../escaped.jsonl' }, { rows: [{ video: join(outputs, 'answers.jsonl') }] }])
      expect((await start(fields)).body.detail).toContain('outside');
  });
});
