import { statfs, writeFile } from 'node:fs/promises';
import { ifExists } from '../files/missing.js';
import { withPartial } from '../files/partial.js';
import { explainWriteError } from '../files/write-errors.js';

/** About what Temporal writes to make its database. */
const NEEDED_BYTES = 4 * 2 ** 20;

/** Quick, but only a hint: root may use more than this shows, and a quota may allow less. */
export async function looksFull(folder: string): Promise<boolean> {
  const disk = await ifExists(statfs(folder));
  return disk !== undefined && disk.blocks > 0 && disk.bavail * disk.bsize < NEEDED_BYTES;
}

/** Throws if the folder takes no more. A process that this has stopped may not have been able to log why. */
export async function assertRoom(folder: string): Promise<void> {
  try {
    await withPartial(folder, (probe) => writeFile(probe, Buffer.alloc(NEEDED_BYTES)));
  } catch (error) {
    throw explainWriteError(error, folder);
  }
}
