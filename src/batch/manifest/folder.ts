import type { Dirent } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, InputError, messageOf } from '../../domain/errors.js';
import { mediaKindOf } from '../../domain/media-endings.js';
import type { Limits } from '../../domain/settings.js';
import { extensionOf, SUBTITLE_EXTENSIONS } from '../../domain/transcript-names.js';
import { ifExists } from '../../files/missing.js';
import type { GivenRow } from './fields.js';

/** Endings that may be a transcript's. A table is more likely the batch's own manifest or output. */
const DOCUMENTS = ['.docx', '.txt', '.json'];

interface Reading {
  limits: Limits;
  encoding?: string;
}

export function isRecordingName(name: string): boolean {
  return mediaKindOf(name) !== undefined || SUBTITLE_EXTENSIONS.includes(extensionOf(name));
}

/**
 * A row for each recording at any depth or, if there is none, for each transcript. Files that were written to in the
 * last `settleSec` are left out.
 */
export async function readFolder(folder: string, settleSec: number, reading: Reading): Promise<GivenRow[]> {
  const files = await filesIn(folder, '');
  const recordings = files.filter(mediaKindOf);
  const isDocument = (id: string): boolean => DOCUMENTS.includes(extensionOf(id));
  const rows: GivenRow[] = [];
  for (const id of recordings.length > 0 ? recordings : files.filter((id) => isRecordingName(id) || isDocument(id))) {
    const path = join(folder, id);
    const stats = await ifExists(stat(path));
    // The change time, because a copy may carry the original's modification time.
    if (!stats?.isFile() || (settleSec > 0 && Date.now() - stats.ctimeMs < settleSec * 1000)) continue;
    if (isDocument(id) && !(await isTranscript(path, reading))) continue;
    rows.push({ place: path, fields: { id, [mediaKindOf(id) ?? 'video']: path }, bytes: stats.size });
  }
  return rows;
}

/** Their paths from `folder`, in order. */
async function filesIn(folder: string, inside: string): Promise<string[]> {
  let files: string[] = [];
  for (const entry of await entriesOf(join(folder, inside))) {
    const id = join(inside, entry.name);
    if (entry.isDirectory()) files = files.concat(await filesIn(folder, id));
    else files.push(id);
  }
  return files;
}

async function entriesOf(folder: string): Promise<Dirent[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    const reason = codeOf(error) === 'ENOENT' ? 'does not exist' : `cannot be read as a folder: ${messageOf(error)}`;
    throw new InputError(`${folder} ${reason}.`);
  });
  // Hidden names include the files that rsync is still writing. Only root may read a volume's lost+found.
  return entries
    .filter(({ name }) => !name.startsWith('.') && name !== 'lost+found')
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
}

/** Notes and settings have the same endings, and are no rows. */
async function isTranscript(path: string, reading: Reading): Promise<boolean> {
  try {
    await (await import('../../transcripts/transcript-file.js')).readTranscriptFile(path, reading);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
