import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { statFresh } from '../files/fresh.js';
import { sweepPartials } from '../files/partial.js';
import type { Store } from '../store/store.js';
import { readStored, writeStored } from '../store/stored-file.js';
import { versionSchema } from './transfer.js';

/** The library's copy of what a link named. */
const copySchema = z.object({
  recordingId: z.string(),
  path: z.string(),
  sizeBytes: z.number(),
  modifiedMs: z.number(),
  /** Of the very URL that it came from. */
  fingerprint: z.string(),
  version: versionSchema.optional(),
});
export type Copy = z.infer<typeof copySchema>;

const noteOf = ({ home }: Store, key: string): string => join(home, 'downloads', 'copies', `${key}.json`);
const arrivingIn = ({ home }: Store): string => join(home, 'downloads', 'arriving');

/** Undefined if it has gone or changed since. */
export async function copyOf(store: Store, key: string): Promise<Copy | undefined> {
  const copy = await readStored(noteOf(store, key), copySchema, store.onDamage);
  const stats = copy && (await statFresh(copy.path));
  return stats && stats.size === copy.sizeBytes && stats.mtimeMs === copy.modifiedMs ? copy : undefined;
}

export async function noteCopy(store: Store, key: string, copy: Omit<Copy, 'sizeBytes' | 'modifiedMs'>): Promise<void> {
  const { size: sizeBytes, mtimeMs: modifiedMs } = await stat(copy.path);
  await writeStored(noteOf(store, key), { ...copy, sizeBytes, modifiedMs });
}

export function arrivingFolderOf(store: Store, key: string): string {
  return join(arrivingIn(store), key);
}

/** Removes the unfinished downloads that nobody has gone on with for an hour. */
export function sweepDownloads(store: Store): Promise<void> {
  return sweepPartials(arrivingIn(store), /^[0-9a-f]+$/);
}
