import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import type { Media } from '../domain/recording.js';
import type { Task } from '../domain/task.js';
import { hashOf, readStored, writeStored } from './files.js';

/** A recording's id: the same for the same content and tracks, under any name. */
export async function identify(home: string, media: Media, task: Task): Promise<string> {
  const tracks = [];
  for (const track of [media.video, media.audio]) {
    tracks.push(track && [await contentHash(home, track.path, task), track.streamIndex]);
  }
  return hashOf(tracks, 24);
}

/** Reads the whole file once; after that, its hash is remembered until the file system shows a change. */
async function contentHash(home: string, path: string, task: Task): Promise<string> {
  const { size, mtimeMs, ctimeMs, ino } = await stat(path);
  const memo = join(home, 'hashes', `${hashOf([path, size, mtimeMs, ctimeMs, ino], 32)}.json`);
  const known = await readStored(memo, z.string());
  if (known) return known;
  const hash = createHash('sha256');
  let done = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20, signal: task.signal })) {
    hash.update(chunk);
    done += chunk.length;
    task.notify?.({ text: 'Reading the recording', done, total: size });
  }
  task.notify?.(undefined);
  const digest = hash.digest('hex');
  await writeStored(memo, digest);
  return digest;
}
