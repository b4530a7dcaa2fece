import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, SetupError } from '../domain/errors.js';
import type { Task } from '../domain/work-context.js';
import { cacheFolder } from '../files/folders.js';
import { pidExists } from '../process/liveness.js';
import type { Download } from './download.js';

/** A tool or a set of weights that is fetched once. */
export interface Asset {
  /** Names its folder. Change it when `prepare` changes. */
  name: string;
  /** For people: "Downloading {title}". */
  title: string;
  downloads: Download[];
  /** Converts the unpacked files in place, before anyone else sees them. */
  prepare?(folder: string, task: Task): Promise<void>;
}

const LOCK_STALE_MS = 15_000;

export function assetFolder(asset: Asset): string {
  const pins = createHash('sha256').update(asset.downloads.map((download) => download.sha256).join());
  return join(cacheFolder(), `${asset.name}-${pins.digest('hex').slice(0, 10)}`);
}

/** The asset's folder, fetched if need be. It appears by one rename, so a folder that exists is whole. */
export async function ensureAsset(asset: Asset, task: Task = {}): Promise<string> {
  const folder = assetFolder(asset);
  if (existsSync(folder)) return folder;
  try {
    await mkdir(cacheFolder(), { recursive: true });
    const release = await lockAsset(asset, folder, task);
    try {
      if (!existsSync(folder)) await install(asset, folder, task);
    } finally {
      await release();
    }
    return folder;
  } catch (error) {
    task.signal?.throwIfAborted();
    throw new SetupError(`Could not get ${asset.title} into ${cacheFolder()} (SONIC_CACHE): ${messageOf(error)}`);
  } finally {
    task.notify?.(undefined);
  }
}

async function lockAsset(asset: Asset, folder: string, task: Task): Promise<() => Promise<void>> {
  const { lock } = await import('proper-lockfile');
  for (;;) {
    try {
      // The lock only saves a second download. Losing it is harmless, since each process has its own work folder.
      let lost = false;
      const release = await lock(folder, { realpath: false, stale: LOCK_STALE_MS, onCompromised: () => (lost = true) });
      return async () => (lost ? undefined : release());
    } catch (error) {
      if (codeOf(error) !== 'ELOCKED') throw error;
      task.notify?.({ text: `Downloading ${asset.title}` });
      await sleep(250, undefined, { signal: task.signal });
    }
  }
}

async function install(asset: Asset, folder: string, task: Task): Promise<void> {
  const { fetchInto } = await import('./download.js');
  await removeAbandoned(folder);
  const work = `${folder}.partial-${process.pid}-${Date.now()}`;
  const files = join(work, 'files');
  const total = asset.downloads.reduce((sum, download) => sum + download.bytes, 0);
  try {
    await mkdir(files, { recursive: true });
    let before = 0;
    for (const download of asset.downloads) {
      const onBytes = (bytes: number): void =>
        task.notify?.({ text: `Downloading ${asset.title}`, done: Math.min(total, before + bytes), total });
      await fetchInto(download, { work, files, onBytes, signal: task.signal });
      before += download.bytes;
    }
    if (asset.prepare) task.notify?.({ text: `Preparing ${asset.title}` });
    await asset.prepare?.(files, task);
    if (!existsSync(folder)) await rename(files, folder);
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

/** Removes what killed downloads left, unless it is recent enough to belong to one that lost its lock. */
async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await readdir(cacheFolder())) {
    const path = join(cacheFolder(), name);
    if (!path.startsWith(`${folder}.partial-`)) continue;
    const [pid, startedMs] = name.split('-').slice(-2).map(Number);
    if (!pidExists(pid ?? 0) || Date.now() - (startedMs ?? 0) > 86_400_000)
      await rm(path, { recursive: true, force: true });
  }
}
