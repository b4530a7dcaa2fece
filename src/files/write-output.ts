import { realpath, rename, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ifExists } from './missing.js';
import { withPartial } from './partial.js';
import { explainWriteError } from './write-errors.js';

/** Writes to where a user named. A failure leaves the old file as it was. A link is followed, and a pipe stays a pipe. */
export async function writeOutput(path: string, content: AsyncIterable<Uint8Array>): Promise<void> {
  const stats = await ifExists(stat(path));
  try {
    if (stats && !stats.isFile()) return await writeFile(path, content);
    const target = stats ? await realpath(path) : path;
    await withPartial(dirname(target), async (partial) => {
      await writeFile(partial, content, { mode: stats?.mode });
      await rename(partial, target);
    });
  } catch (error) {
    throw explainWriteError(error, path);
  }
}
