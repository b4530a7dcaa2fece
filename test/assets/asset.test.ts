import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { assetFolder, ensureAsset } from '../../src/assets/asset.js';
import { tempDir } from '../support/temp.js';

// Real pip fetches a wheel made here, from a folder in place of the registry.
const registry = tempDir();
const wheel = join(registry, 'sample-1.0-py3-none-any.whl');
let sha256: string;
let cache: string;

beforeAll(() => {
  const source = tempDir();
  mkdirSync(join(source, 'sample-1.0.dist-info'));
  writeFileSync(join(source, 'sample-1.0.dist-info/METADATA'), 'Metadata-Version: 2.1\nName: sample\nVersion: 1.0\n');
  writeFileSync(join(source, 'sample-1.0.dist-info/WHEEL'), 'Wheel-Version: 1.0\nTag: py3-none-any\n');
  writeFileSync(join(source, 'weights.bin'), 'the weights');
  execFileSync('python3', ['-m', 'zipfile', '-c', wheel, ...readdirSync(source)], { cwd: source });
  sha256 = createHash('sha256').update(readFileSync(wheel)).digest('hex');
});

beforeEach(() => {
  cache = tempDir();
  vi.stubEnv('SONIC_CACHE', cache).stubEnv('PIP_NO_INDEX', '1').stubEnv('PIP_FIND_LINKS', registry);
});
afterEach(() => vi.unstubAllEnvs());

const readIfThere = (path: string) => existsSync(path) && readFileSync(path, 'utf8');

const sample = (changes = {}, prepare?: any) => ({
  name: 'sample',
  title: 'the sample',
  prepare,
  downloads: [
    {
      registry: 'pypi' as const,
      spec: 'sample==1.0',
      sha256,
      bytes: 500,
      place: (path) => (path === 'weights.bin' ? 'w' : undefined),
      ...changes,
    },
  ],
});

it('downloads once for all who ask at the same time, with progress', async () => {
  const [prepare, notify] = [vi.fn(), vi.fn()];
  const folders = await Promise.all([1, 2, 3].map(() => ensureAsset(sample({}, prepare), { notify })));
  expect(folders.map((folder) => readFileSync(join(folder, 'w'), 'utf8'))).toEqual(Array(3).fill('the weights'));
  expect(prepare).toHaveBeenCalledOnce();
  expect(notify).toHaveBeenCalledWith({ text: 'Downloading the sample', done: 0, total: 500 });
  expect(readdirSync(cache)).toHaveLength(1);
});

it('installs nothing whose hash differs', async () => {
  await expect(ensureAsset(sample({ sha256: '0'.repeat(64) }))).rejects.toThrow(
    /not the pinned 0+\. Nothing was installed/,
  );
  expect(readdirSync(cache)).toEqual([]);
});

it('recovers from a download that was killed', async () => {
  const folder = assetFolder(sample());
  const partial = `${folder}.partial-${spawnSync('true').pid}-${Date.now()}`;
  mkdirSync(partial);
  mkdirSync(`${folder}.lock`);
  utimesSync(`${folder}.lock`, 0, 0);
  expect(existsSync(join(await ensureAsset(sample()), 'w'))).toBe(true);
  expect(existsSync(partial)).toBe(false);
});

it('stops a download that stands still, and does not report it as progress', async () => {
  const bin = tempDir();
  writeFileSync(join(bin, 'python3'), `#!/bin/sh\necho $$ > ${bin}/pid\nkill -STOP $$\n`, { mode: 0o755 });
  vi.stubEnv('PATH', bin);
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  try {
    const [advanced, notify] = [vi.fn(), vi.fn()];
    const outcome = expect(ensureAsset(sample(), { advanced, notify })).rejects.toThrow(/nothing of sample.* 300 s/);
    const pid = await vi.waitUntil(() => Number(readIfThere(join(bin, 'pid'))), { timeout: 60_000 });
    vi.advanceTimersByTime(300_000);
    await outcome;
    expect(advanced).toHaveBeenCalledOnce();
    expect(notify.mock.calls.filter(([notice]) => notice)).toHaveLength(1);
    await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow('ESRCH'), { timeout: 60_000 });
  } finally {
    vi.useRealTimers();
  }
});

it('says what is wrong when the package or pip is missing', async () => {
  await expect(ensureAsset(sample({ spec: 'sample==2.0' }))).rejects.toThrow(
    /Could not get the sample.*could not be downloaded/,
  );
  vi.stubEnv('PATH', cache);
  await expect(ensureAsset(sample())).rejects.toThrow(/Python 3 with pip is needed/);
});
