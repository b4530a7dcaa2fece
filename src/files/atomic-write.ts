import { mkdir, open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { despiteStaleHandles } from './fresh.js';
import { withPartial } from './partial.js';
import { explainWriteError } from './write-errors.js';

/** Readers see the old content or the new, never a part. */
export async function writeAtomically(path: string, content: string | Uint8Array, mode?: number): Promise<void> {
  try {
    await despiteStaleHandles(path, async () => {
      await mkdir(dirname(path), { recursive: true });
      await withPartial(dirname(path), async (partial) => {
        const file = await open(partial, 'wx', mode);
        try {
          await file.writeFile(content);
          await file.datasync();
        } finally {
          await file.close();
        }
        await rename(partial, path);
      });
    });
  } catch (error) {
    throw explainWriteError(error, path);
  }
}
