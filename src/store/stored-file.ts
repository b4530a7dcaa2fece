import { copyFile, open, readFile } from 'node:fs/promises';
import type { z } from 'zod';
import { SonicError } from '../domain/errors.js';
import { writeAtomically } from '../files/atomic-write.js';
import { readFresh } from '../files/fresh.js';
import { hashOf } from '../files/hash.js';
import { withLock } from '../files/lock.js';

/** The version of every file in the store. Raise it only with a migration. */
const STORE_VERSION = 1;
/** Enough to hold a file's version and checksum, which come first. */
const HEAD_BYTES = 64;
const LOCK_STALE_MS = 10_000;

export async function writeStored(path: string, data: unknown, mode?: number): Promise<void> {
  await writeAtomically(path, JSON.stringify({ version: STORE_VERSION, checksum: hashOf(data), data }), mode);
}

/** A damaged file reads as a missing one, so that the work is redone. `onDamage` hears of it. */
export async function readStored<T>(
  path: string,
  schema: z.ZodType<T>,
  onDamage?: (path: string) => void,
): Promise<T | undefined> {
  const text = await readFresh(path, () => readFile(path, 'utf8'));
  if (text === undefined) return undefined;
  const envelope = parseEnvelope(text);
  if (typeof envelope?.version === 'number' && envelope.version > STORE_VERSION) {
    throw new SonicError(
      `${path} was written by a newer Sonic (format ${envelope.version}). Upgrade Sonic to read it.`,
    );
  }
  const intact = envelope?.data !== undefined && envelope.checksum === hashOf(envelope.data);
  const parsed = intact ? schema.safeParse(envelope.data) : undefined;
  if (!parsed?.success) onDamage?.(path);
  return parsed?.data;
}

/** A value that changes with the file's content, without reading it all. Undefined if there is no file. */
export function stampOf(path: string): Promise<string | undefined> {
  return readFresh(path, async () => {
    const file = await open(path);
    try {
      return (await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0)).buffer.toString('latin1');
    } finally {
      await file.close();
    }
  });
}

/** For reading a file, changing it and writing it back, so that no other process's change is lost. */
export function withStoredLock<T>(path: string, action: () => Promise<T>): Promise<T> {
  return withLock(path, { staleMs: LOCK_STALE_MS }, action);
}

/** Reads what people wrote, in order to write over it. That cannot be made again, so a damaged file is copied aside. */
export async function readToChange<T>(
  path: string,
  schema: z.ZodType<T>,
  onDamage: (path: string) => void,
): Promise<T | undefined> {
  let damaged = false;
  const data = await readStored(path, schema, () => {
    damaged = true;
    onDamage(path);
  });
  if (damaged) await copyFile(path, `${path}.damaged-${hashOf(await readFile(path, 'latin1'), 8)}`);
  return data;
}

function parseEnvelope(text: string): { version?: unknown; checksum?: unknown; data?: unknown } | null {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
