import type { Dirent } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { extname, join, parse } from 'node:path';
import { codeOf, InputError, messageOf } from '../../domain/errors.js';
import type { Limits } from '../../domain/settings.js';
import { extensionOf, SUBTITLE_EXTENSIONS } from '../../domain/transcript-names.js';
import { ifExists } from '../../files/missing.js';
import type { GivenRow } from './fields.js';

const VIDEO = '3g2 3gp asf avi dv f4v flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv'.split(' ');
const SOUND = 'aac ac3 aif aiff amr au caf flac m4a m4b mka mp2 mp3 oga ogg opus wav weba wma'.split(' ');
/** Endings that may be a transcript's. A table is more likely the batch's own manifest or output. */
const DOCUMENTS = ['.docx', '.txt', '.json'];

interface Reading {
  limits: Limits;
  encoding?: string;
}

function kindOf(name: string): 'video' | 'audio' | undefined {
  const extension = extname(name).slice(1).toLowerCase();
  if (VIDEO.includes(extension)) return 'video';
  return SOUND.includes(extension) ? 'audio' : undefined;
}

export function isRecordingName(name: string): boolean {
  return kindOf(name) !== undefined || SUBTITLE_EXTENSIONS.includes(extensionOf(name));
}

/**
 * A row for each recording at any depth, and for each transcript that belongs to none. Files that were written to in
 * the last `settleSec` are left out.
 */
export function readFolder(folder: string, settleSec: number, reading: Reading): Promise<GivenRow[]> {
  /** `above` names the recordings in the folders around, whose subtitles may be kept in a folder of their own. */
  const rowsIn = async (inside: string, above: string[]): Promise<GivenRow[]> => {
    const entries = await entriesOf(join(folder, inside));
    const own = entries.flatMap((entry) => (kindOf(entry.name) && !entry.isDirectory() ? stemOf(entry.name) : []));
    const stems = new Set([...own, ...above]);
    let rows: GivenRow[] = [];
    for (const entry of entries) {
      const [id, path] = [join(inside, entry.name), join(folder, inside, entry.name)];
      if (entry.isDirectory()) rows = rows.concat(await rowsIn(id, own));
      const kind = kindOf(entry.name);
      const isDocument = own.length === 0 && DOCUMENTS.includes(extensionOf(entry.name));
      const isAlone = !kind && (isDocument || isRecordingName(entry.name)) && !isNamedFor(stems, entry.name);
      const stats = kind || isAlone ? await ifExists(stat(path)) : undefined;
      // The change time, because a copy may carry the original's modification time.
      if (!stats?.isFile() || (settleSec > 0 && Date.now() - stats.ctimeMs < settleSec * 1000)) continue;
      if (isDocument && !(await isTranscript(path, reading))) continue;
      rows.push({ place: path, fields: { id, [kind ?? 'video']: path }, bytes: stats.size });
    }
    return rows;
  };
  return rowsIn('', []);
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

function stemOf(name: string): string {
  return parse(name).name.normalize().toLowerCase();
}

/** `talk.en.vtt` is named for `talk`. */
function isNamedFor(stems: Set<string>, name: string): boolean {
  const parts = stemOf(name).split('.');
  return parts.some((_, i) => stems.has(parts.slice(0, i + 1).join('.')));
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
