import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { isNetworkFolder } from '../../src/files/network.js';
import { sampleFrames } from '../../src/media/frames.js';
import { LocalCopy } from '../../src/media/local-copy.js';
import { scanPixels } from '../../src/media/pixels.js';
import { readSound } from '../../src/media/sound.js';
import { spawnWatched } from '../../src/process/watchdog.js';
import { contentId, identify } from '../../src/store/recording-id.js';
import { tempDir } from '../support/temp.js';
import { expectTone, expectTrueTimes, size, timecode, work } from './recordings.js';

vi.mock('../../src/process/watchdog.js', { spy: true });
vi.mock('../../src/files/network.js', { spy: true });
afterEach(() => {
  vi.unstubAllEnvs();
  vi.mocked(isNetworkFolder).mockReset();
});

const onLinux = it.skipIf(process.platform !== 'linux');

/** Identifies a new recording, reads it as indexing does, and tells how many of those passes opened the file itself. */
async function passesOver(name: string) {
  const video = await timecode(name, { durationSec: 12 });
  const media = await identify(tempDir(), { video }, work);
  expect(media.id).toBe(await contentId(media, work));
  vi.mocked(spawnWatched).mockClear();
  const span = { start: 4, end: 9 };
  expectTone((await readSound(media, span, work)).pcm, 4, 5);
  await expectTrueTimes((await sampleFrames(media, span, { maxFrames: 3, size }, work)).frames);
  for await (const { rgb } of scanPixels(media, span, { everySec: 2, size }, work))
    expect(rgb).toHaveLength(96 * 64 * 3);
  return vi.mocked(spawnWatched).mock.calls.filter(([, args]) => args.includes(`file:${video}`)).length;
}

const isOnSharedDisk = () => vi.mocked(isNetworkFolder).mockImplementation((path) => /\.\w+$/.test(path));

onLinux.each(['a.mp4', 'a.mkv', 'a.ts'])('reads %s from a shared disk once, for its hash', async (name) => {
  isOnSharedDisk();
  expect(await passesOver(name)).toBe(0);
});

onLinux('copies from any disk to the folder that is named, and leaves no file there', async () => {
  const folder = tempDir();
  vi.stubEnv('SONIC_LOCAL_COPIES', folder);
  expect(await passesOver('a.mp4')).toBe(0);
  expect(readdirSync(folder)).toEqual([]);
});

it('makes no copy from a local disk, or if that is switched off', async () => {
  expect(await passesOver('a.mp4')).toBe(3);
  isOnSharedDisk();
  vi.stubEnv('SONIC_LOCAL_COPIES', 'off');
  expect(await passesOver('a.mp4')).toBe(3);
});

onLinux('reads the file itself, with a warning, if no copy can be made', async () => {
  const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  vi.stubEnv('SONIC_LOCAL_COPIES', join(tempDir(), 'missing'));
  expect(await passesOver('a.mp4')).toBe(3);
  expect(warned).toHaveBeenCalledWith(expect.stringMatching(/a\.mp4 has no local copy .*ENOENT/));
  warned.mockRestore();
});

onLinux('lends only a whole copy of that very version, and takes none that would fill the disk', async () => {
  vi.stubEnv('SONIC_LOCAL_COPIES', tempDir());
  const original = { path: '/shared/a.mp4', sizeBytes: 3, modifiedMs: 1 };
  expect(await LocalCopy.begin({ ...original, sizeBytes: 2 ** 52 })).toBeUndefined();
  (await LocalCopy.begin(original))!.finish(false);
  expect(LocalCopy.borrow(original)).toBeUndefined();
  const copy = (await LocalCopy.begin(original))!;
  await copy.write(Buffer.from('abc'), 0);
  expect(LocalCopy.borrow(original)).toBeUndefined();
  copy.finish(true);
  expect(statSync(LocalCopy.borrow(original)!.path).size).toBe(3);
  expect(LocalCopy.borrow({ ...original, modifiedMs: 2 })).toBeUndefined();
});
