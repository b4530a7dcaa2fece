import { readdir } from 'node:fs/promises';
import { codeOf } from '../domain/errors.js';
import { readFresh } from './fresh.js';

/** Turns "no such file" into `undefined`. For what another host may have written, use `readFresh`. */
export async function ifExists<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** A folder's names, sorted, without files that are still being written. */
export async function listFolder(folder: string): Promise<string[]> {
  const names = await readFresh(folder, () => readdir(folder));
  return (names ?? []).filter((name) => !name.startsWith('.')).sort();
}
