import { readFile } from 'node:fs/promises';
import type { z } from 'zod';
import { SonicError } from '../domain/errors.js';
import { writeAtomically } from '../files/atomic-write.js';
import { hashOf } from '../files/hash.js';
import { ifExists } from '../files/missing.js';

/** The version of every file in the store. Raise it only with a migration. */
const STORE_VERSION = 1;

export async function writeStored(path: string, data: unknown): Promise<void> {
  await writeAtomically(path, JSON.stringify({ version: STORE_VERSION, checksum: hashOf(data), data }));
}

/** A damaged file reads as a missing one, so that the work is redone. `onDamage` hears of it. */
export async function readStored<T>(
  path: string,
  schema: z.ZodType<T>,
  onDamage?: (path: string) => void,
): Promise<T | undefined> {
  const text = await ifExists(readFile(path, 'utf8'));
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

function parseEnvelope(text: string): { version?: unknown; checksum?: unknown; data?: unknown } | null {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
