import { mkdir, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../domain/errors.js';
import type { Media } from '../domain/recording.js';
import type { IndexRequest } from '../domain/request.js';
import { fileNameOf } from '../domain/run.js';
import { type Files, fileNameIn, nameOfUrl, showUrl } from '../domain/urls.js';
import { removeFresh, statFresh } from '../files/fresh.js';
import { hashOf } from '../files/hash.js';
import { isUnchanged } from '../media/unchanged.js';
import { identify, inspect } from '../store/recording-id.js';
import { lentMarkOf, uploadedCopyOf } from '../store/uploaded.js';
import { transcriptOr } from '../transcripts/transcript-alone.js';
import { arrivingFolderOf, noteCopy } from './copies.js';
import type { DownloadContext, Obtained } from './obtain.js';

/** Puts what has arrived in the library, as an upload is, and gives the request's files and name from then on. */
export async function keep(
  request: IndexRequest,
  all: Obtained[],
  context: DownloadContext,
): Promise<Files & { name: string }> {
  const { store, limits } = context;
  const files: Files = Object.fromEntries(all.map(({ field, copy, arrived }) => [field, (copy ?? arrived).path]));
  const { id } = await identifyArrivals({ ...request, ...files }, all, context);
  const listed = (await store.entry(id))?.recording;
  const isPresent = listed !== undefined && (await isUnchanged(listed));
  const mainField = request.video === undefined ? 'audio' : 'video';
  const main = all.find(({ field }) => field === mainField);
  const name = request.name ?? (main ? (listed?.name ?? nameOf(main)) : fileNameOf(request));

  for (const { field, key, link, arrived } of all) {
    if (!arrived) continue;
    const isAll = field === mainField && !(request.video && request.audio);
    const own = field === 'subtitles' ? `subtitles-${hashOf([key, arrived.version], 8)}.srt` : 'sound';
    const path = isAll && isPresent ? listed.file : uploadedCopyOf(store, id, field === mainField ? undefined : own);
    // The id hashes a recording's content, so a file that is there is the same, and a run may be reading it.
    if (field === 'subtitles' || !(await statFresh(path))) {
      await mkdir(dirname(path), { recursive: true });
      await rename(arrived.path, path);
    }
    files[field] = path;
    await noteCopy(store, key, { recordingId: id, path, fingerprint: link.fingerprint, version: arrived.version });
    await removeFresh(arrivingFolderOf(store, key));
  }
  await removeFresh(lentMarkOf(store, id));
  if (!isPresent) {
    // Listed now, so that the copy can be found and removed even if the run goes no further.
    const kept = { ...request, ...files };
    const media = await transcriptOr(kept, limits, () => inspect(store.home, kept, context));
    await store.catalog({ ...media, id, file: kept[mainField] ?? '', name }, []);
  }
  return { ...files, name };
}

/** Several nameless links to one host must not all get the same name. */
function nameOf({ arrived, reference, key }: Obtained): string {
  return arrived?.name ?? fileNameIn(new URL(reference)) ?? `${nameOfUrl(reference)} ${key.slice(0, 6)}`;
}

/** A download that cannot be read is removed, and the error names its URL and not its place in the store. */
async function identifyArrivals(
  request: IndexRequest,
  all: Obtained[],
  context: DownloadContext,
): Promise<Media & { id: string }> {
  const { store, limits } = context;
  try {
    const media = await transcriptOr(request, limits, () => identify(store.home, request, context));
    if (all.some(({ field, arrived }) => arrived && field === 'subtitles')) {
      const { findSubtitles } = await import('../transcripts/find-subtitles.js');
      await findSubtitles(media, request.subtitles, { ...context, encoding: request.encoding });
    }
    return media;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    let { message } = error;
    for (const { key, reference, copy, arrived } of all) {
      const { path } = copy ?? arrived;
      if (arrived && message.includes(path)) await removeFresh(arrivingFolderOf(store, key));
      message = message.replaceAll(path, () => showUrl(reference));
    }
    throw new InputError(message);
  }
}
