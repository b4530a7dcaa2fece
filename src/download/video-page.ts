import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { stat } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { Response } from 'undici';
import { z } from 'zod';
import { toolPath } from '../assets/tools.js';
import { InputError } from '../domain/errors.js';
import { asLabel } from '../domain/text.js';
import { decoded, fileNameIn, nameOfUrl, safeName, showUrl } from '../domain/urls.js';
import type { Warning } from '../domain/warnings.js';
import { findOnPath } from '../process/find-on-path.js';
import { spawnWatched } from '../process/watchdog.js';
import type { Link } from './links.js';
import type { Arrived, Transfer } from './transfer.js';

/** Pages, and the playlists of HLS and DASH. */
const PAGE_TYPE = /^(text\/html|application\/(xhtml|dash)\+xml|\w+\/(x-|vnd\.apple\.)?mpegurl)\b/i;
const SHORTEST_SECRET = 6;

const OPTIONS = [
  // The user's own settings could name other outputs, or write the URL to a file.
  ['--ignore-config', '--no-cache-dir'],
  // On stdin, the URL stays out of the list of processes.
  ['--batch-file', '-'],
  ['--no-playlist', '--playlist-items', '1', '--match-filters', '!is_live'],
  ['--format-sort', 'res:1080', '--abort-on-unavailable-fragments', '--output', 'video.%(ext)s'],
  [
    '--progress',
    '--newline',
    '--progress-template',
    'download:%(progress.{filename,downloaded_bytes,total_bytes,total_bytes_estimate})j',
  ],
  ['--no-simulate', '--print', 'after_move:%(.{filepath,title,playlist_count})j'],
].flat();

const count = z.number().nullish();
const lineSchema = z.object({
  filename: z.string().optional(),
  downloaded_bytes: count,
  total_bytes: count,
  total_bytes_estimate: count,
  filepath: z.string().optional(),
  title: z.string().nullish(),
  playlist_count: count,
});
type Line = z.infer<typeof lineSchema>;

/** Some sites refuse every client that is not a browser, but yt-dlp knows its way in. */
export function mayBeVideoPage({ status, headers }: Response, link: Link): boolean {
  if (!PAGE_TYPE.test(headers.get('content-type') ?? '')) return false;
  const mayTry = (): boolean => !link.allowed && !fileNameIn(new URL(link.url)) && findOnPath('yt-dlp') !== undefined;
  return status === 200 || (status === 403 && mayTry());
}

/** Has yt-dlp download a page's video. It goes on from the parts that it left in the folder. */
export async function fetchFromPage(transfer: Transfer, warn: (warning: Warning) => void): Promise<Arrived> {
  const { link, folder, work } = transfer;
  const shown = showUrl(link.url);
  const command = ytDlpFor(link);
  const args = [...OPTIONS, '--paths', folder, '--ffmpeg-location', await toolPath('ffmpeg', work)];
  work.signal?.throwIfAborted();
  const watched = spawnWatched(command, args, { wholeGroup: true });
  const child = watched.child as ChildProcessWithoutNullStreams;
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-20_000);
  });
  // If it ends before it has read this, its own error is the one to report.
  child.stdin.on('error', () => undefined).end(`${link.url}\n`);
  work.signal?.addEventListener('abort', watched.end);
  work.notify?.({ text: `Looking for the video at ${nameOfUrl(link.url)}` });
  const closed = once(child, 'close');
  let video: Line | undefined;
  try {
    [video] = await Promise.all([followProgress(child, transfer), closed]);
  } finally {
    work.signal?.removeEventListener('abort', watched.end);
    watched.end();
    await Promise.allSettled([closed]);
  }
  work.signal?.throwIfAborted();
  if (!video?.filepath)
    throw new InputError(
      `yt-dlp got no video from ${shown}: ${reasonIn(stderr, link)}. Check the link, or update yt-dlp.`,
    );
  transfer.checkSize((await stat(video.filepath)).size);
  if ((video.playlist_count ?? 1) > 1)
    warn({ code: 'first_of_several', message: `${shown} has ${video.playlist_count} videos. The first was taken.` });
  // For want of a title, yt-dlp gives a part of the URL.
  const title = video.title ?? '';
  return { path: video.filepath, name: withoutSecrets(title, link) === title ? safeName(title) : undefined };
}

function ytDlpFor({ url, allowed }: Link): string {
  const refuse = (advice: string): never => {
    throw new InputError(`${showUrl(url)} is a web page or a stream, not a file. ${advice}`);
  };
  // Nothing can check the links and redirects that yt-dlp follows, or which of them it sends a password to.
  if (allowed) refuse("This server downloads only files: give the recording's own link, or upload it.");
  const { username, password } = new URL(url);
  if (username || password) refuse('A password is sent only for a file: download the video yourself.');
  return (
    findOnPath('yt-dlp') ??
    refuse(
      "Install yt-dlp (pip install yt-dlp) to take its video, or give the recording's own link. If it is installed, the worker's PATH lacks it: run `sonic down`, and try again.",
    )
  );
}

/** Gives the line that tells of the finished file. Picture and sound may come as two files, which count together. */
async function followProgress(
  child: ChildProcessWithoutNullStreams,
  { link, work, checkSize }: Transfer,
): Promise<Line | undefined> {
  const sizes = new Map<string | undefined, number>();
  let finished: Line | undefined;
  for await (const text of createInterface({ input: child.stdout })) {
    const line = parseLine(text);
    if (line?.filepath) finished = line;
    if (typeof line?.downloaded_bytes !== 'number') continue;
    const { filename, downloaded_bytes: done, total_bytes: total, total_bytes_estimate: estimate } = line;
    sizes.set(filename, Math.max(done, total ?? 0));
    checkSize([...sizes.values()].reduce((sum, bytes) => sum + bytes, 0));
    work.notify?.({ text: `Downloading from ${nameOfUrl(link.url)}`, done, total: total ?? estimate ?? undefined });
  }
  return finished;
}

function parseLine(text: string): Line | undefined {
  try {
    return lineSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

function reasonIn(stderr: string, link: Link): string {
  // What follows the extractor's name is the video's id, which is often a part of the URL.
  const said = [...stderr.matchAll(/^ERROR: (?:\[[^\]]*\] (?:.*?: )?)?(.*)$/gm)].at(-1)?.[1];
  if (said === undefined) return 'it found none, or only a live stream';
  return asLabel(withoutSecrets(said, link), 300).replace(/\.$/, '');
}

/** Without any URL or query, or any part of this link's. */
function withoutSecrets(text: string, link: Link): string {
  const { pathname, search, hash } = new URL(link.url);
  const parts = `${pathname}${search}${hash}`.split(/[/?&=#;.]/).flatMap((part) => [part, decoded(part)]);
  return parts
    .filter(({ length }) => length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, part) => rest.replaceAll(part, '…'), text.replace(/\S*(?::\/\/|\?\S+=)\S*/g, '…'));
}
