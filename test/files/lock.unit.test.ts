import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lock } from 'proper-lockfile';
import { expect, it, vi } from 'vitest';
import { withLock } from '../../src/files/lock.js';
import { tempDir } from '../support/temp.js';

vi.mock('proper-lockfile', { spy: true });

const options = { staleMs: 600_000 };

function heldLock() {
  const path = join(tempDir(), 'a');
  mkdirSync(`${path}.lock`);
  return path;
}

it('lets in one holder at a time, and frees the lock after a failure too', async () => {
  const folder = tempDir();
  const events: string[] = [];
  const hold = () =>
    withLock(join(folder, 'a'), options, async () => {
      events.push('in');
      await sleep(20);
      events.push('out');
      throw new Error('No luck.');
    });
  await Promise.all([1, 2, 3].map(() => expect(hold()).rejects.toThrow('No luck.')));
  expect(events.join(' ')).toBe('in out in out in out');
  expect(readdirSync(folder)).toEqual([]);
});

it('takes over the lock of a holder that died', async () => {
  const path = heldLock();
  utimesSync(`${path}.lock`, 0, 0);
  expect(await withLock(path, options, async () => 'done')).toBe('done');
});

it('gives up on a live holder in the end, and names the lock', async () => {
  const [path, action] = [heldLock(), vi.fn()];
  await expect(withLock(path, { ...options, longestWaitMs: 100 }, action)).rejects.toThrow(`keeps ${path}.lock locked`);
  expect(action).not.toHaveBeenCalled();
});

it('says that it waits, and stops waiting when it is cancelled', async () => {
  const stop = new AbortController();
  const waiting = withLock(heldLock(), { ...options, signal: stop.signal, onWait: () => stop.abort() }, vi.fn());
  await expect(waiting).rejects.toMatchObject({ name: 'AbortError' });
});

it('says at once that it cannot write the lock', async () => {
  const file = join(tempDir(), 'file');
  writeFileSync(file, '');
  await expect(withLock(join(file, 'inside/a'), options, vi.fn())).rejects.toMatchObject({ name: 'SetupError' });
});

it('tries again after a stale NFS handle, but not for ever', async () => {
  const [path, stale] = [join(tempDir(), 'a'), Object.assign(new Error('Stale file handle'), { code: 'ESTALE' })];
  vi.mocked(lock).mockRejectedValueOnce(stale).mockRejectedValueOnce(stale);
  expect(await withLock(path, options, async () => 'done')).toBe('done');
  vi.mocked(lock).mockRejectedValue(stale);
  await expect(withLock(path, options, vi.fn())).rejects.toBe(stale);
  vi.mocked(lock).mockReset();
});
