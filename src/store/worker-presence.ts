import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { removeFresh } from '../files/fresh.js';
import { listFolder } from '../files/missing.js';
import { readStored, writeStored } from './stored-file.js';

const presenceSchema = z.object({
  host: z.string(),
  pid: z.number(),
  /** Of its Temporal service. */
  address: z.string(),
  namespace: z.string(),
  seenMs: z.number(),
});
export type WorkerPresence = z.infer<typeof presenceSchema>;

/** A worker that has not renewed its note for this long has ended. */
const EXPIRY_MS = 30_000;
const RENEW_MS = 5000;
const FORGOTTEN_MS = 3_600_000;

const folderOf = (home: string): string => join(home, 'workers');

/**
 * Until `signal`, shows in the store that a worker of the user's own Temporal service is at work on this home. A command
 * that is set up for another service cannot ask this one, and would take its batches for interrupted.
 */
export async function showPresence(
  home: string,
  service: Pick<WorkerPresence, 'address' | 'namespace'>,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<void> {
  const path = join(folderOf(home), `${randomUUID()}.json`);
  await forgetKilled(home).catch(onError);
  while (!signal.aborted) {
    await writeStored(path, { ...service, host: hostname(), pid: process.pid, seenMs: Date.now() }).catch(onError);
    await Promise.allSettled([sleep(RENEW_MS, undefined, { signal, ref: false })]);
  }
  await removeFresh(path).catch(onError);
}

export async function presentWorkers(home: string): Promise<WorkerPresence[]> {
  return [...(await readAll(home)).values()].filter(({ seenMs }) => Date.now() - seenMs < EXPIRY_MS);
}

async function forgetKilled(home: string): Promise<void> {
  for (const [path, { seenMs }] of await readAll(home)) if (Date.now() - seenMs > FORGOTTEN_MS) await removeFresh(path);
}

async function readAll(home: string): Promise<Map<string, WorkerPresence>> {
  const paths = (await listFolder(folderOf(home))).map((name) => join(folderOf(home), name));
  const all = await Promise.all(paths.map((path) => readStored(path, presenceSchema)));
  return new Map(paths.flatMap((path, i) => (all[i] ? [[path, all[i]] as const] : [])));
}
