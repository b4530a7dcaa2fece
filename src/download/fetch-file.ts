import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse as parseDisposition } from 'content-disposition';
import type { Response } from 'undici';
import { z } from 'zod';
import { SonicError } from '../domain/errors.js';
import { fileNameIn, nameOfUrl, safeName, showUrl } from '../domain/urls.js';
import { removeFresh, statFresh } from '../files/fresh.js';
import { hashOf } from '../files/hash.js';
import { readStored, writeStored } from '../store/stored-file.js';
import { bodyOf, failureOf, get, Interruption, type Reply } from './request.js';
import { type Arrived, type Transfer, type Version, versionSchema } from './transfer.js';
import { mayBeVideoPage } from './video-page.js';

/** Before each try that follows one without progress. A server that has never sent a byte gets only the first few. */
const PAUSES_SEC = [0.5, 1, 2, 4, 8, 15, 30, 30, 30];
const PAUSES_BEFORE_FIRST_BYTE = 3;

/** What the bytes in the folder are the start of. */
const begunSchema = z.object({ version: versionSchema, name: z.string().optional() });
type Begun = z.infer<typeof begunSchema>;

const pathsOf = ({ folder }: Transfer): { content: string; begun: string } => ({
  content: join(folder, 'content'),
  begun: join(folder, 'begun.json'),
});
const bytesOf = async (transfer: Transfer): Promise<number> => (await statFresh(pathsOf(transfer).content))?.size ?? 0;

/** Downloads a file, from where any earlier attempt stopped. `kept` is the version of a copy that may still be good. */
export async function fetchFile(transfer: Transfer, kept?: Version): Promise<Arrived | 'unchanged' | 'page'> {
  const { link, work } = transfer;
  for (let furthest = 0, failures = 0; ; failures++) {
    try {
      return await attempt(transfer, kept);
    } catch (error) {
      if (!(error instanceof Interruption)) throw error;
      const bytes = await bytesOf(transfer);
      if (bytes > furthest) [furthest, failures] = [bytes, 0];
      const pauseSec = PAUSES_SEC.slice(0, furthest > 0 ? undefined : kept ? 0 : PAUSES_BEFORE_FIRST_BYTE)[failures];
      if (pauseSec === undefined)
        throw new SonicError(
          `The download of ${showUrl(link.url)} failed: ${error.message}. Check the link, and try again.`,
        );
      work.notify?.({ text: `Downloading ${nameOfUrl(link.url)}: ${error.message}. Trying again` });
      await sleep(1000 * pauseSec, undefined, { signal: work.signal });
    }
  }
}

async function attempt(transfer: Transfer, kept?: Version): Promise<Arrived | 'unchanged' | 'page'> {
  const { link, work } = transfer;
  const paths = pathsOf(transfer);
  const before = await readStored(paths.begun, begunSchema);
  const validator = before && validatorOf(before.version);
  // The last byte is asked for again, so that a file which is whole already needs no case of its own.
  const offset = validator ? Math.max(0, (await bytesOf(transfer)) - 1) : 0;
  const headers: Record<string, string> =
    validator && offset > 0 ? { range: `bytes=${offset}-`, 'if-range': validator } : unlessStill(kept);
  const over = new AbortController();
  work.signal?.throwIfAborted();
  work.signal?.addEventListener('abort', () => over.abort(work.signal?.reason), { signal: over.signal });
  try {
    const reply = await get(link, headers, over.signal);
    const { response } = reply;
    const body = bodyOf(response, link, work.signal);
    if (kept && response.status === 304) return 'unchanged';
    if (mayBeVideoPage(response, link)) return 'page';
    const version = versionOf(response);
    if (before && offset > 0 && (response.status === 206 || response.status === 416)) {
      // Some servers ignore If-Range.
      const fits =
        response.headers.get('content-range')?.startsWith(`bytes ${offset}-`) && isSame(before.version, version);
      if (fits) return await receive(transfer, body, before, offset);
      await removeFresh(paths.begun);
      throw new Interruption('the file changed');
    }
    if (response.status !== 200) throw failureOf(response.status, link);
    if (kept && isSame(kept, version)) return 'unchanged';
    transfer.checkSize(version.bytes ?? 0);
    const begun = { version, name: nameOf(reply, transfer) };
    await removeFresh(paths.content);
    await writeStored(paths.begun, begun);
    return await receive(transfer, body, begun, 0);
  } finally {
    over.abort();
  }
}

async function receive(
  transfer: Transfer,
  body: AsyncIterable<Uint8Array>,
  begun: Begun,
  offset: number,
): Promise<Arrived> {
  const { link, work, checkSize } = transfer;
  const [path, total] = [pathsOf(transfer).content, begun.version.bytes];
  const text = `Downloading ${begun.name ?? nameOfUrl(link.url)}`;
  const file = await open(path, constants.O_WRONLY | constants.O_CREAT);
  let done = offset;
  try {
    for await (const chunk of body) {
      checkSize(done + chunk.length);
      // By position: a worker that was given up for dead, and still writes, then puts the same bytes in the same place.
      for (let from = 0; from < chunk.length; )
        from += (await file.write(chunk, from, chunk.length - from, done + from)).bytesWritten;
      done += chunk.length;
      work.notify?.(total ? { text, done, total } : { text: `${text}: ${Math.floor(done / 2 ** 20)} MB so far` });
    }
    await file.datasync();
  } finally {
    await file.close();
  }
  if (total !== undefined && done < total) throw new Interruption('the server sent only a part');
  return { path, ...begun };
}

function versionOf({ headers, status }: Response): Version {
  const [etag, modified] = [headers.get('etag') ?? undefined, headers.get('last-modified') ?? undefined];
  // Its bytes are unpacked as they come, so the server's counts are not ours, and it cannot be resumed.
  if ((headers.get('content-encoding') ?? 'identity') !== 'identity')
    return (etag ?? modified) ? { etag: `W/"${hashOf([etag, modified])}"` } : {};
  const size = status === 200 ? headers.get('content-length') : headers.get('content-range')?.split('/')[1];
  return { etag, modified, bytes: /^\d+$/.test(size ?? '') ? Number(size) : undefined };
}

/** If-Range takes a strong ETag, or a date where there is no ETag at all. */
function validatorOf({ etag, modified }: Version): string | undefined {
  return etag?.startsWith('W/') ? undefined : (etag ?? modified);
}

function unlessStill({ etag, modified }: Version = {}): Record<string, string> {
  if (etag) return { 'if-none-match': etag };
  return modified ? { 'if-modified-since': modified } : {};
}

function isSame(a: Version, b: Version): boolean {
  return a.bytes === b.bytes && ((a.etag ?? b.etag) ? a.etag === b.etag : a.modified === b.modified);
}

function nameOf({ response, url }: Reply, { link }: Transfer): string | undefined {
  const { filename = '' } = parseDisposition(response.headers.get('content-disposition') ?? '').parameters;
  return safeName(filename.split(/[\\/]/).at(-1) ?? '') ?? fileNameIn(new URL(link.url)) ?? fileNameIn(url);
}
