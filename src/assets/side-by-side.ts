import { existsSync } from 'node:fs';
import type { Notice, WorkContext } from '../domain/work-context.js';
import { type Asset, assetFolder, bytesOf } from './asset.js';

/** An asset, and the call that gets it. */
export interface Wanted {
  asset: Asset;
  get(work: WorkContext): Promise<unknown>;
}

/** Gets the missing assets at the same time, under one line of progress. Gives the failures, once all have ended. */
export async function fetchSideBySide(wanted: Wanted[], what: string, work: WorkContext): Promise<unknown[]> {
  const missing = wanted.filter(
    ({ asset }, i) => wanted.findIndex((other) => other.asset === asset) === i && !existsSync(assetFolder(asset)),
  );
  if (missing.length === 0) return [];
  const total = missing.reduce((sum, { asset }) => sum + bytesOf(asset), 0);
  const text = `Downloading ${what} (${Math.round(total / 1e6)} MB)`;
  const arrived = new Map<Asset, number>();
  const note = (asset: Asset, bytes: number): void => {
    arrived.set(asset, Math.max(bytes, arrived.get(asset) ?? 0));
    const done = [...arrived.values()].reduce((sum, some) => sum + some);
    work.notify?.(done < total ? { text, done, total } : { text: `Preparing ${what}` });
  };
  const outcomes = await Promise.allSettled(
    missing.map(({ asset, get }) => {
      const notify = (notice: Notice | undefined): void => note(asset, notice ? (notice.done ?? 0) : bytesOf(asset));
      return get({ ...work, notify });
    }),
  );
  work.notify?.(undefined);
  work.signal?.throwIfAborted();
  return outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
}
