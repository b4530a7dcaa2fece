import { mkdir } from 'node:fs/promises';
import { UrlRefusedError } from '../domain/allowed-urls.js';
import { InputError, SonicError } from '../domain/errors.js';
import type { Limits } from '../domain/settings.js';
import { type FileField, showUrl } from '../domain/urls.js';
import type { Warning } from '../domain/warnings.js';
import type { WorkContext } from '../domain/work-context.js';
import { removeFresh } from '../files/fresh.js';
import type { Store } from '../store/store.js';
import { arrivingFolderOf, type Copy, copyOf } from './copies.js';
import { fetchFile } from './fetch-file.js';
import type { Link } from './links.js';
import { sizeCheckOf, TooLargeError } from './size-limit.js';
import type { Arrived } from './transfer.js';
import { fetchFromPage } from './video-page.js';

/** One of a request's URLs. Its link is gone once its run has downloaded it, and a fork never had it. */
export interface Wanted {
  field: FileField;
  key: string;
  reference: string;
  link?: Link;
}

export type Obtained = Wanted &
  ({ copy: Copy; arrived?: undefined } | { arrived: Arrived; link: Link; copy?: undefined });

export interface DownloadContext extends WorkContext {
  store: Store;
  limits: Limits;
  warn(warning: Warning): void;
}

/** The library's copy if it is still good, and else a new download. */
export async function obtain(wanted: Wanted, context: DownloadContext): Promise<Obtained> {
  const { field, key, reference, link } = wanted;
  const { store, limits, warn } = context;
  const copy = await copyOf(store, key);
  if (!link) {
    if (copy) return { ...wanted, copy };
    throw new InputError(`Sonic no longer has the link to ${showUrl(reference)}, or a copy. Give the whole URL again.`);
  }
  const sameLink = copy?.fingerprint === link.fingerprint;
  // A page changes at each visit, while its video does not.
  if (copy && sameLink && !copy.version && !link.allowed) return { ...wanted, copy };

  const folder = arrivingFolderOf(store, key);
  const transfer = { link, folder, checkSize: sizeCheckOf(link.url, field, limits), work: context };
  const comparable = sameLink || (copy?.version?.etag ?? copy?.version?.modified) !== undefined;
  try {
    const found = await fetchFile(transfer, comparable ? copy?.version : undefined);
    if (found === 'unchanged') return { ...wanted, copy: copy as Copy };
    if (found !== 'page') return { ...wanted, link, arrived: found };
    if (field === 'subtitles')
      throw new InputError(`${showUrl(link.url)} is a web page. Give the link of the subtitle file itself.`);
    await mkdir(folder, { recursive: true });
    return { ...wanted, link, arrived: await fetchFromPage(transfer, warn) };
  } catch (error) {
    if (error instanceof TooLargeError) await removeFresh(folder);
    const isLimit = error instanceof TooLargeError || error instanceof UrlRefusedError;
    if (!copy || !sameLink || isLimit || !(error instanceof SonicError)) throw error;
    warn({ code: 'earlier_download', message: `The copy that was downloaded earlier is used. ${error.message}` });
    return { ...wanted, copy };
  }
}
