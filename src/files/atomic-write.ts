import { randomBytes } from 'node:crypto';
import { mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { codeOf } from '../domain/errors.js';
import { pidExists } from '../process/liveness.js';
import { hashOf } from './hash.js';
import { ifExists } from './missing.js';
import { explainWriteError } from './write-errors.js';

const HOST = hashOf(hostname(), 8);
const LONGEST_WRITE_MS = 600_000;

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
    const abandoned = (host === HOST && !pidExists(Number(pid))) || Date.now() - stats.mtimeMs > LONGEST_WRITE_MS;
    if (abandoned) await rm(join(folder, name), { force: true });
  }
}
