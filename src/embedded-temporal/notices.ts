// The supervisor has no terminal. It leaves its notice beside the database that it set aside, and a command tells it.
import { readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../domain/errors.js';
import { ifExists, listFolder } from '../files/missing.js';
import type { EmbeddedState } from './state.js';

export const UNTOLD_NOTICE = 'new-notice.txt';
export const TOLD_NOTICE = 'notice.txt';

export function setAsideFolder(state: EmbeddedState): string {
  return join(state.folder, 'set-aside');
}

/** Passes on each notice that nobody has been told yet. */
export async function tellNotices(state: EmbeddedState, tell: (notice: string) => void): Promise<void> {
  for (const name of await listFolder(setAsideFolder(state))) {
    const folder = join(setAsideFolder(state), name);
    const notice = await ifExists(readFile(join(folder, UNTOLD_NOTICE), 'utf8')).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOTDIR') throw error;
    });
    if (!notice) continue;
    tell(notice.trimEnd());
    await ifExists(rename(join(folder, UNTOLD_NOTICE), join(folder, TOLD_NOTICE)));
  }
}
