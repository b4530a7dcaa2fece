import { basename } from 'node:path';
import type { z } from 'zod';
import type { IndexInput, Sonic } from '../../client/index.js';
import { InputError } from '../../domain/errors.js';
import { FILE_FIELDS, isUrl } from '../../domain/urls.js';
import { admitPaths } from '../access/media-folders.js';
import type { targetSchema } from '../api/schemas.js';

/** A request's input for a run: a library recording becomes its files, and named paths are checked. The client checks URLs. */
export async function inputOf<T extends z.output<typeof targetSchema>>(
  sonic: Sonic,
  { recording_id: id, ...given }: T,
): Promise<Omit<T, 'recording_id'> & IndexInput> {
  const named = given.video ?? given.audio;
  if ((id === undefined) === (named === undefined))
    throw new InputError('Name one recording: with "recording_id", or with "video" or "audio".');
  const { media_folders: folders } = sonic.operations.settings.server;
  const paths = await admitPaths(
    folders,
    given,
    FILE_FIELDS.filter((field) => !isUrl(given[field])),
  );
  const label = isUrl(named) ? {} : { name: basename(named ?? '') };
  const base = id === undefined ? label : await sonic.library.sourceOf(id);
  return { ...base, ...given, ...paths };
}
