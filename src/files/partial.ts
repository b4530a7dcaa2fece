import { randomBytes } from 'node:crypto';
import { lstat, readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '../domain/errors.js';
import { pidExists } from '../process/liveness.js';
import { hashOf } from './hash.js';
import { ifExists } from './missing.js';

const HOST = hashOf(hostname(), 8);
/** Release 1.0 named no writer in an unfinished clip or preview. */
const PARTIAL_NAME = /^\.(?:(?<host>\w+)-(?<pid>\d+)-\w+|[0-9a-f]{12})\.partial$/;
/** Nothing tells whether a writer on another host is alive, except that its files change. */
const UNCHECKED_IDLE_MS = 3_600_000;
/** A live writer may be paused or its laptop asleep. In the end, though, its id is more likely another process's. */
const ALIVE_IDLE_MS = 7 * 86_400_000;

/** Listing a large folder at each write would make filling it quadratic, so that is done once a minute. */
const LARGE_FOLDER_NAMES = 1000;
const LARGE_FOLDER_PAUSE_MS = 60_000;
const largeFoldersSweptMs = new Map<string, number>();

/**
 * Lends `write` a hidden path in `folder`, to make a file or folder there and rename it into place. What it leaves is
 * removed. If the process is killed, the next write to the folder removes it.
 */
export async function withPartial<T>(folder: string, write: (partial: string) => Promise<T>): Promise<T> {
  if (Date.now() - (largeFoldersSweptMs.get(folder) ?? 0) > LARGE_FOLDER_PAUSE_MS) await sweepPartials(folder);
  const partial = join(folder, `.${HOST}-${process.pid}-${randomBytes(6).toString('hex')}.partial`);
  try {
    return await write(partial);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
}

/** Removes what killed writers left in a folder. `names` may capture the writer's `pid` and its `host`. */
export async function sweepPartials(folder: string, names = PARTIAL_NAME): Promise<void> {
  const all = (await ifAllowed(readdir(folder))) ?? [];
  if (all.length > LARGE_FOLDER_NAMES) largeFoldersSweptMs.set(folder, Date.now());
  for (const name of all) {
    const match = names.exec(name);
    if (!match) continue;
    const { host = HOST, pid } = match.groups ?? {};
    const path = join(folder, name);
    const isOwnHost = pid !== undefined && host === HOST;
    const killed = isOwnHost && !pidExists(Number(pid));
    if (killed || (await ifAllowed(isIdle(path, isOwnHost ? ALIVE_IDLE_MS : UNCHECKED_IDLE_MS))))
      await ifAllowed(rm(path, { recursive: true, force: true }));
  }
}

/** A folder's own time does not move while a file in it grows, so it is judged by what it holds. */
async function isIdle(path: string, idleMs: number): Promise<boolean> {
  const stats = await lstat(path);
  const names = stats.isDirectory() ? await readdir(path) : [];
  if (names.length === 0) return Date.now() - stats.mtimeMs > idleMs;
  return (await Promise.all(names.map((name) => isIdle(join(path, name), idleMs)))).every(Boolean);
}

/**
 * A user's folder may not be listable, or may hold what another user left or another host has just removed. None of
 * that must stop a write.
 */
async function ifAllowed<T>(attempt: Promise<T>): Promise<T | undefined> {
  try {
    return await ifExists(attempt);
  } catch (error) {
    if (['EACCES', 'EPERM', 'ESTALE'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}
