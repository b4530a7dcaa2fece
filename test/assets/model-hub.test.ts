import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { afterAll, afterEach, beforeEach, expect, it, vi } from 'vitest';
import { assetFolder, ensureAsset } from '../../src/assets/asset.js';
import { fetchSideBySide } from '../../src/assets/side-by-side.js';
import { downloadedWeights } from '../../src/perception/weights/downloads.js';
import { tempDir } from '../support/temp.js';

const whisper = await downloadedWeights('whisper', {});
const CONTENT = 'w'.repeat(1_000_000);
/** A file named `pair` is sent only once two are asked for. */
const paired = [];
const hub = createServer(({ url }, response) => {
  if (url.endsWith('/missing')) return response.writeHead(404).end();
  if (!url.startsWith('/files/')) return response.writeHead(302, { location: `/files${url}` }).end();
  if (!url.endsWith('/pair')) return response.end(CONTENT);
  if (paired.push(response) === 2) for (const waiting of paired.splice(0)) waiting.end(CONTENT);
});
await once(hub.listen(0, '127.0.0.1'), 'listening');
afterAll(() => hub.close());

let cache: string;
beforeEach(() => {
  cache = tempDir();
  vi.stubEnv('SONIC_CACHE', cache).stubEnv('HF_ENDPOINT', `http://127.0.0.1:${(hub.address() as any).port}/`);
  vi.stubEnv('no_proxy', '127.0.0.1');
});
afterEach(() => vi.unstubAllEnvs());

const model = (name: string, file: string, sha256 = createHash('sha256').update(CONTENT).digest('hex')) => ({
  name,
  title: name,
  downloads: [
    {
      registry: 'huggingface' as const,
      spec: `maker/${name}/resolve/abc/${file}`,
      sha256,
      bytes: 1e6,
      place: () => 'w',
    },
  ],
});
const wanted = (...assets) => assets.map((asset) => ({ asset, get: (work) => ensureAsset(asset, work) }));

it("fetches a model's file from the mirror that HF_ENDPOINT names, through a redirect", async () => {
  expect(readFileSync(join(await ensureAsset(model('one', 'weights')), 'w'), 'utf8')).toBe(CONTENT);
});

it('installs nothing that is missing or differs, and says which', async () => {
  await expect(ensureAsset(model('one', 'missing'))).rejects.toThrow(
    /missing of maker\/one .* status 404.*HF_ENDPOINT/,
  );
  await expect(ensureAsset(model('one', 'weights', '0'.repeat(64)))).rejects.toThrow(/Nothing was installed/);
  expect(readdirSync(cache)).toEqual([]);
});

it('fetches several at the same time, under one line that only moves on', async () => {
  const [one, two, notices] = [model('one', 'pair'), model('two', 'pair'), []];
  const work = { notify: (notice) => notices.push(notice) };
  expect(await fetchSideBySide(wanted(one, two, one), 'the models', work)).toEqual([]);
  expect([...new Set(notices.map((notice) => notice?.text))]).toEqual([
    'Downloading the models (2 MB)',
    'Preparing the models',
    undefined,
  ]);
  const done = notices.flatMap((notice) => notice?.done ?? []);
  expect(done).toEqual(done.toSorted((a, b) => a - b));
  notices.length = 0;
  await fetchSideBySide(wanted(one, two), 'the models', work);
  expect(notices).toEqual([]);
});

it('lets the others arrive when one fails', async () => {
  const good = model('two', 'weights');
  const failures = await fetchSideBySide(wanted(model('one', 'missing'), good), 'the models', {});
  expect(failures.map(String)).toEqual([expect.stringContaining('Could not get one')]);
  expect(readdirSync(assetFolder(good))).toEqual(['w']);
});

it("makes the very file of Whisper that release 1.0 made, in that release's folder", async () => {
  const hash = createHash('sha256');
  await pipeline(createReadStream(whisper), hash);
  expect(hash.digest('hex')).toBe('237437ade402da04ea4bc1d7fd92b6deb1051ccf0a795d13f8e706a9848d54e5');
  expect(whisper).toContain('/whisper-d8269cb13b/');
});
