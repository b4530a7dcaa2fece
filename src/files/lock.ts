import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../domain/errors.js';
import { explainWriteError } from './write-errors.js';

export interface LockOptions {
  /** A lock that its holder has not renewed for this long is taken over. */
  staleMs: number;
  /** Default: for ever. */
  longestWaitMs?: number;
  signal?: AbortSignal;
  /** Called again and again while another holds the lock. */
  onWait?(): void;
}

/** The wait for a lock is over. A later try may succeed. */
export class LockedError extends Error {}

const RETRY_MS = 50;
const MOST_STALE_HANDLES = 20;

/**
 * Runs `action` while no other process, on any host, holds `path`.lock. A holder that stalls can lose the lock without
 * being stopped, so two holders at once must do no lasting harm.
 */
export async function withLock<T>(path: string, options: LockOptions, action: () => Promise<T>): Promise<T> {
  let lost = false;
  const release = await acquire(path, options, () => {
    lost = true;
  });
  try {
    return await action();
  } finally {
    if (!lost) await release();
  }
}

async function acquire(
  path: string,
  { staleMs, longestWaitMs = Number.POSITIVE_INFINITY, signal, onWait }: LockOptions,
  onCompromised: () => void,
): Promise<() => Promise<void>> {
  const { lock } = await import('proper-lockfile');
  // Counted in tries, so that a laptop's sleep uses up none of the wait.
  for (let waitedMs = 0, staleHandles = 0; ; waitedMs += RETRY_MS) {
    try {
      await mkdir(dirname(path), { recursive: true });
      return await lock(path, { realpath: false, stale: staleMs, onCompromised });
    } catch (error) {
      // On NFS, a lock that another host has just released can still be seen, as a stale handle.
      staleHandles = codeOf(error) === 'ESTALE' ? staleHandles + 1 : 0;
      const mayPass = codeOf(error) === 'ELOCKED' || (staleHandles > 0 && staleHandles < MOST_STALE_HANDLES);
      if (!mayPass) throw explainWriteError(error, `${path}.lock`);
      if (waitedMs >= longestWaitMs) throw new LockedError(`Another process keeps ${path}.lock locked.`);
    }
    onWait?.();
    await sleep(RETRY_MS, undefined, { signal });
  }
}
