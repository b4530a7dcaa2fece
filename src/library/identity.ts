import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { type Media, mediaSchema, type Source } from '../domain/recording.js';
import type { Task } from '../domain/task.js';
import type { MediaTask } from '../media/ffmpeg.js';
import { hashOf, readStored, writeStored } from './files.js';

/** Raise it when probing comes to find something else in the same file. */
const PROBE_VERSION = 1;

const identifiedSchema = mediaSchema.extend({ id: z.string() });

/** What changes when a file does. One that cannot be seen matches no memo, and probing then says why. */
async function stampOf(path: string): Promise<unknown[]> {
  const [seen] = await Promise.allSettled([stat(path)]);
  if (seen.status === 'rejected') return [path];
  const { size, mtimeMs, ctimeMs, ino } = seen.value;
  return [path, size, mtimeMs, ctimeMs, ino];
}

async function memoOf(home: string, source: Source, { limits }: MediaTask): Promise<string> {
  const stamps = await Promise.all([source.video, source.audio].map((path) => path && stampOf(path)));
  const key = [
    PROBE_VERSION,
    stamps,
    source.video_track,
    source.audio_track,
    limits.max_duration_sec,
    limits.max_frame_pixels,
  ];
  return join(home, 'probes', `${hashOf(key, 32)}.json`);
}

/** What the files hold: remembered if a worker has seen them as they are now, and otherwise probed. */
export async function inspect(home: string, source: Source, task: MediaTask): Promise<Media & { id?: string }> {
  const known = await readStored(await memoOf(home, source, task), identifiedSchema);
  return known ?? (await import('../media/probe.js')).probeMedia(source, task);
}

/** What the files hold, with an id that is the same for the same content and tracks under any name. */
export async function identify(home: string, source: Source, task: MediaTask): Promise<Media & { id: string }> {
  const memo = await memoOf(home, source, task);
  const media = await inspect(home, source, task);
  if (media.id !== undefined) return { ...media, id: media.id };

  const identified = { ...media, id: await contentId(media, task) };
  await writeStored(memo, identified);
  return identified;
}

/** Reads the files whole. */
export async function contentId(media: Media, task: Task): Promise<string> {
  const hashes = new Map<string, string>();
  for (const track of [media.video, media.audio]) {
    if (track && !hashes.has(track.path)) hashes.set(track.path, await contentHash(track.path, track.sizeBytes, task));
  }
  await (await import('../media/unchanged.js')).assertUnchanged(media);
  return hashOf(
    [media.video, media.audio].map((track) => track && [hashes.get(track.path), track.streamIndex]),
    24,
  );
}

async function contentHash(path: string, sizeBytes: number, task: Task): Promise<string> {
  const hash = createHash('sha256');
  let done = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20, signal: task.signal })) {
    hash.update(chunk);
    done += chunk.length;
    task.notify?.({ text: 'Reading the recording', done, total: sizeBytes });
  }
  task.notify?.(undefined);
  return hash.digest('hex');
}
