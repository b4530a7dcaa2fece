import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../domain/errors.js';
import { despiteStaleHandles } from '../files/fresh.js';
import { fileNameFor } from '../files/hash.js';
import { explainWriteError } from '../files/write-errors.js';

/** Notes that the user is being told of `content` going to `host`. False if any process has done so before. */
export async function markTold(home: string, host: string, content: string): Promise<boolean> {
  const path = join(home, 'hosts', `${fileNameFor(host)}.${content}`);
  try {
    await despiteStaleHandles(path, async () => {
      await mkdir(join(home, 'hosts'), { recursive: true });
      await writeFile(path, `${host}\n`, { flag: 'wx' });
    });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw explainWriteError(error, path);
  }
}
