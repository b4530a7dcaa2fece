import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, SetupError } from '../domain/errors.js';
import type { WorkContext } from '../domain/work-context.js';
import { cacheFolder } from '../files/folders.js';
import { withLock } from '../files/lock.js';
import { sweepPartials, withPartial } from '../files/partial.js';
import type { Download } from './download.js';

/** A tool or a set of weights that is fetched once. */
export interface Asset {
  /** Names its folder. Change it when `prepare` changes. */
  name: string;
  /** For people: "Downloading {title}". */
  title: string;
  downloads: Download[];
  /** The hashes of earlier downloads that gave the very same files. What was fetched or made with those stays in use. */
  sameAs?: string[];
  /** Converts the unpacked files in place, before anyone else sees them. */
  prepare?(folder: string, work: WorkContext): Promise<void>;
}

const LOCK_STALE_MS = 15_000;
/** What release 1.0 called an unfinished download. */
const PARTIAL_OF_1_0 = /\.partial-(?<pid>\d+)-\d+$/;

/** Changes when the asset's files do. */
export function pinsOf({ sameAs, downloads }: Asset): string {
  return (sameAs ?? downloads.map(({ sha256 }) => sha256)).join();
}

export function bytesOf({ downloads }: Asset): number {
  return downloads.reduce((sum, { bytes }) => sum + bytes, 0);
}

export function assetFolder(asset: Asset): string {
  const pins = createHash('sha256').update(pinsOf(asset));
  return join(cacheFolder(), `${asset.name}-${pins.digest('hex').slice(0, 10)}`);
}

/** The asset's folder, fetched if need be. It appears by one rename, so a folder that exists is whole. */
export async function ensureAsset(asset: Asset, work: WorkContext = {}): Promise<string> {
  const folder = assetFolder(asset);
  if (existsSync(folder)) return folder;
  try {
    const onWait = (): void => work.notify?.({ text: `Downloading ${asset.title}` });
    // The lock only saves a second download. Losing it is harmless, since each process has its own work folder.
    await withLock(folder, { staleMs: LOCK_STALE_MS, signal: work.signal, onWait }, async () => {
      if (existsSync(folder)) return;
      await sweepPartials(cacheFolder(), PARTIAL_OF_1_0);
      await withPartial(cacheFolder(), (workFolder) => install(asset, folder, workFolder, work));
    });
    return folder;
  } catch (error) {
    work.signal?.throwIfAborted();
    throw new SetupError(`Could not get ${asset.title} into ${cacheFolder()} (SONIC_CACHE): ${messageOf(error)}`);
  } finally {
    work.notify?.(undefined);
  }
}

async function install(asset: Asset, folder: string, workFolder: string, work: WorkContext): Promise<void> {
  const { fetchInto } = await import('./download.js');
  const files = join(workFolder, 'files');
  const total = bytesOf(asset);
  await mkdir(files, { recursive: true });
  let before = 0;
  for (const download of asset.downloads) {
    const onBytes = (bytes: number): void => {
      work.advanced?.();
      work.notify?.({ text: `Downloading ${asset.title}`, done: before + Math.min(download.bytes, bytes), total });
    };
    await fetchInto(download, { workFolder, files, onBytes, signal: work.signal });
    before += download.bytes;
  }
  if (asset.prepare) work.notify?.({ text: `Preparing ${asset.title}`, done: total });
  await asset.prepare?.(files, work);
  if (!existsSync(folder)) await rename(files, folder);
}
