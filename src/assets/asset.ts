import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, SetupError } from '../domain/errors.js';
import type { WorkContext } from '../domain/work-context.js';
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
  prepare?(folder: string, work: WorkContext): Promise<void>;
}

const LOCK_STALE_MS = 15_000;

export function assetFolder(asset: Asset): string {
  const pins = createHash('sha256').update(asset.downloads.map((download) => download.sha256).join());
  return join(cacheFolder(), `${asset.name}-${pins.digest('hex').slice(0, 10)}`);
}

/** The asset's folder, fetched if need be. It appears by one rename, so a folder that exists is whole. */
export async function ensureAsset(asset: Asset, work: WorkContext = {}): Promise<string> {
  const folder = assetFolder(asset);
  if (existsSync(folder)) return folder;
  try {
    await mkdir(cacheFolder(), { recursive: true });
    const release = await lockAsset(asset, folder, work);
    try {
      if (!existsSync(folder)) await install(asset, folder, work);
    } finally {
      await release();
    }
    return folder;
  } catch (error) {
    work.signal?.throwIfAborted();
    throw new SetupError(`Could not get ${asset.title} into ${cacheFolder()} (SONIC_CACHE): ${messageOf(error)}`);
  } finally {
    work.notify?.(undefined);
  }
}

async function lockAsset(asset: Asset, folder: string, work: WorkContext): Promise<() => Promise<void>> {
  const { lock } = await import('proper-lockfile');
  for (;;) {
    try {
      // The lock only saves a second download. Losing it is harmless, since each process has its own work folder.
      let lost = false;
      const release = await lock(folder, { realpath: false, stale: LOCK_STALE_MS, onCompromised: () => (lost = true) });
      return async () => (lost ? undefined : release());
    } catch (error) {
      if (codeOf(error) !== 'ELOCKED') throw error;
      work.notify?.({ text: `Downloading ${asset.title}` });
      await sleep(250, undefined, { signal: work.signal });
    }
  }
}

async function install(asset: Asset, folder: string, work: WorkContext): Promise<void> {
  const { fetchInto } = await import('./download.js');
  await removeAbandoned(folder);
  const workFolder = `${folder}.partial-${process.pid}-${Date.now()}`;
  const files = join(workFolder, 'files');
  const total = asset.downloads.reduce((sum, download) => sum + download.bytes, 0);
  try {
    await mkdir(files, { recursive: true });
    let before = 0;
    for (const download of asset.downloads) {
      const onBytes = (bytes: number): void =>
        work.notify?.({ text: `Downloading ${asset.title}`, done: Math.min(total, before + bytes), total });
      await fetchInto(download, { workFolder, files, onBytes, signal: work.signal });
      before += download.bytes;
    }
    if (asset.prepare) work.notify?.({ text: `Preparing ${asset.title}` });
    await asset.prepare?.(files, work);
    if (!existsSync(folder)) await rename(files, folder);
  } finally {
    await rm(workFolder, { recursive: true, force: true });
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
