import { readdir } from 'node:fs/promises';
import { codeOf } from '../domain/errors.js';

/** Turns "no such file" into `undefined`. */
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
  return ((await ifExists(readdir(folder))) ?? []).filter((name) => !name.startsWith('.')).sort();
}
