import { createHash, randomBytes } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import type { z } from 'zod';
import { isRunning } from '../assets/asset.js';
import { codeOf, SetupError, SonicError } from '../domain/errors.js';

/** The version of every file in the store. Raise it only with a migration. */
const STORE_VERSION = 1;

const HOST = hashOf(hostname(), 8);
const LONGEST_WRITE_MS = 600_000;

export function hashOf(value: unknown, length = 16): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, length);
}

/** Turns "no such file" into `undefined`. */
export async function ifExists<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Says in words why a write failed, where the cause is one that only the user can remove. */
export function explainWriteError(error: unknown, path: string): unknown {
  const code = codeOf(error) ?? '';
  if (['ENOSPC', 'EDQUOT'].includes(code)) {
    return new SetupError(
      `Cannot write ${path}: the disk is full. Free some space and run the command again; finished work is kept.`,
    );
  }
  // Node reports a folder that it cannot make on a read-only file system as missing.
  const unmade = code === 'ENOENT' && (error as { syscall?: string }).syscall === 'mkdir';
  if (unmade || ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EISDIR'].includes(code)) {
    return new SetupError(
      `Cannot write ${path} (${unmade ? 'its folder cannot be made' : code}). Check that its folder is one that you may write to.`,
    );
  }
  return error;
}

/** A folder's names, sorted, without files that are still being written. */
export async function listFolder(folder: string): Promise<string[]> {
  return ((await ifExists(readdir(folder))) ?? []).filter((name) => !name.startsWith('.')).sort();
}

/** Readers see the old content or the new, never a part. */
export async function writeAtomically(path: string, content: string | Uint8Array): Promise<void> {
  const temp = join(dirname(path), `.${HOST}-${process.pid}-${randomBytes(6).toString('hex')}.partial`);
  try {
    await mkdir(dirname(path), { recursive: true });
    const file = await open(temp, 'wx');
    try {
      await file.writeFile(content);
      await file.datasync();
    } finally {
      await file.close();
    }
    await rename(temp, path);
  } catch (error) {
    if (codeOf(error) !== 'ENOTDIR') await rm(temp, { force: true });
    throw explainWriteError(error, path);
  }
}

/** Removes the files that writers killed in mid-write left in a folder. */
export async function sweepPartials(folder: string): Promise<void> {
  for (const name of (await ifExists(readdir(folder))) ?? []) {
    const [, host, pid] = /^\.(\w+)-(\d+)-\w+\.partial$/.exec(name) ?? [];
    const stats = host && (await ifExists(stat(join(folder, name))));
    if (!stats) continue;
    const abandoned = (host === HOST && !isRunning(Number(pid))) || Date.now() - stats.mtimeMs > LONGEST_WRITE_MS;
    if (abandoned) await rm(join(folder, name), { force: true });
  }
}

/** A user's id as a file name: distinct for distinct ids, also where letter case is ignored. */
export function fileNameFor(id: string): string {
  return /^[a-z0-9][a-z0-9_-]{0,120}$/.test(id) ? id : `_${hashOf(id, 32)}`;
}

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
