import { readdir, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { codeOf, InputError, messageOf } from '../../domain/errors.js';
import { ifExists } from '../../files/missing.js';
import type { GivenRow } from './fields.js';

const VIDEO = '3g2 3gp asf avi dv f4v flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv'.split(' ');
const SOUND = 'aac ac3 aif aiff amr au caf flac m4a m4b mka mp2 mp3 oga ogg opus wav weba wma'.split(' ');

function kindOf(name: string): 'video' | 'audio' | undefined {
  const extension = extname(name).slice(1).toLowerCase();
  if (VIDEO.includes(extension)) return 'video';
  return SOUND.includes(extension) ? 'audio' : undefined;
}

export function isRecordingName(name: string): boolean {
  return kindOf(name) !== undefined;
}

/** A row for each recording at any depth, without those that were written to in the last `settleSec`. */
export async function readFolder(folder: string, settleSec: number, inside = ''): Promise<GivenRow[]> {
  const entries = await readdir(join(folder, inside), { withFileTypes: true }).catch((error: unknown) => {
    const reason = codeOf(error) === 'ENOENT' ? 'does not exist' : `cannot be read as a folder: ${messageOf(error)}`;
    throw new InputError(`${join(folder, inside)} ${reason}.`);
  });
  let rows: GivenRow[] = [];
  for (const entry of entries.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))) {
    // Hidden names include the files that rsync is still writing. Only root may read a volume's lost+found.
    if (entry.name.startsWith('.') || entry.name === 'lost+found') continue;
    const id = join(inside, entry.name);
    if (entry.isDirectory()) rows = rows.concat(await readFolder(folder, settleSec, id));
    const kind = kindOf(entry.name);
    const stats = kind && (await ifExists(stat(join(folder, id))));
    // The change time, because a copy may carry the original's modification time.
    if (!kind || !stats?.isFile() || (settleSec > 0 && Date.now() - stats.ctimeMs < settleSec * 1000)) continue;
    rows.push({ place: join(folder, id), fields: { id, [kind]: join(folder, id) }, bytes: stats.size });
  }
  return rows;
}
