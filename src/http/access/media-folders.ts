import { lstat, mkdir, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Settings } from '../../domain/settings.js';
import { explainWriteError } from '../../files/write-errors.js';
import { Refusal } from '../api/problems.js';

function isInside(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** Where a path leads, even if its end does not exist yet. Undefined for a link that leads nowhere. */
async function destinationOf(path: string): Promise<string | undefined> {
  const [real, entry] = await Promise.allSettled([realpath(path), lstat(path)]);
  if (real.status === 'fulfilled') return real.value;
  if (entry.status === 'fulfilled' || dirname(path) === path) return undefined;
  const parent = await destinationOf(dirname(path));
  return parent && join(parent, basename(path));
}

/** The real path of a file that a client named, if it lies in one of the folders. A relative one starts at the first. */
export async function placeIn(folders: string[], named: string): Promise<string | undefined> {
  if (folders[0] === undefined || named.includes('\0')) return undefined;
  const real = await destinationOf(resolve(folders[0], named));
  const roots = await Promise.all(folders.map((folder) => destinationOf(resolve(folder))));
  return real && roots.some((root) => root && isInside(real, root)) ? real : undefined;
}

/** The real paths of those fields that are set. A refusal is the same whether or not the file exists. */
export async function admitPaths<K extends string>(
  folders: string[],
  given: Partial<Record<NoInfer<K>, string>>,
  fields: K[],
): Promise<Partial<Record<K, string>>> {
  const admitted: Partial<Record<K, string>> = {};
  for (const field of fields) {
    const named = given[field];
    if (named === undefined) continue;
    if (folders.length === 0)
      throw new Refusal(403, 'This server takes no paths. Upload the file, or set server.media_folders.');
    admitted[field] = await placeIn(folders, named);
    if (admitted[field] === undefined)
      throw new Refusal(403, `${JSON.stringify(named)} is outside this server's media folders (server.media_folders).`);
  }
  return admitted;
}

/** The real path of a batch's output. A relative one starts at the output folder, if there is one. */
export async function admitOutput(server: Settings['server'], output: string | undefined): Promise<string | undefined> {
  const { output_folder: folder, media_folders: mediaFolders } = server;
  if (!folder || output === undefined) return (await admitPaths(mediaFolders, { output }, ['output'])).output;
  const path = await placeIn([folder, ...mediaFolders], output);
  if (path === undefined)
    throw new Refusal(
      403,
      `${JSON.stringify(output)} is outside this server's output folder. Give a file's name alone.`,
    );
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw explainWriteError(error, `${folder} (server.output_folder)`);
  });
  return path;
}
