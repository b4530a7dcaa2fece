// NFS remembers for up to a minute that a file was missing, and what size and time it had. Opening a file or folder
// makes it ask the server again ("close-to-open" in nfs(5)), and drop what it knew of a folder that has changed.
import type { Stats } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../domain/errors.js';

const STALE_ATTEMPTS = 8;
const STALE_PAUSE_MS = 20;

/** Repeats `action` while it fails because another host has replaced or removed what it had looked up. */
export async function despiteStaleHandles<T>(path: string, action: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await action();
    } catch (error) {
      if (codeOf(error) !== 'ESTALE') throw error;
      if (attempt === STALE_ATTEMPTS) {
        const advice = 'Check that its network disk is still mounted, and run the command again.';
        throw new Error(`${path} keeps giving "stale file handle". ${advice}`, { cause: error });
      }
    }
    await sleep((attempt - 1) * STALE_PAUSE_MS);
    await refreshFolder(dirname(path));
  }
}

/** What `read` gives for the path as it is now, whichever host wrote it. Undefined if it is truly missing. */
export async function readFresh<T>(path: string, read: (path: string) => Promise<T>): Promise<T | undefined> {
  for (let refreshed = false; ; refreshed = true) {
    try {
      return await despiteStaleHandles(path, () => read(path));
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      if (refreshed || !(await refreshFolder(dirname(path)))) return undefined;
    }
  }
}

/** The size and times of a file or folder as they are now. */
export function statFresh(path: string): Promise<Stats | undefined> {
  return readFresh(path, async () => {
    const file = await open(path);
    try {
      return await file.stat();
    } finally {
      await file.close();
    }
  });
}

/** Removes a file or folder if there is one, also one that another host has only just made. */
export async function removeFresh(path: string): Promise<void> {
  await readFresh(path, () => rm(path, { recursive: true, maxRetries: 3 }));
}

/** False if the folder is missing. */
async function refreshFolder(folder: string): Promise<boolean> {
  for (let parentRefreshed = false; ; parentRefreshed = true) {
    try {
      await (await open(folder)).close();
      return true;
    } catch (error) {
      // The files of a folder that may not be listed can still be read.
      if (codeOf(error) === 'EACCES') return true;
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ESTALE') throw error;
      if (parentRefreshed || folder === dirname(folder)) return codeOf(error) === 'ESTALE';
      if (!(await refreshFolder(dirname(folder)))) return false;
    }
  }
}
