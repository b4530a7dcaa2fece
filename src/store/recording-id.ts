import { createHash, subtle } from 'node:crypto';
import { open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { heardTracksOf, type Media, mediaSchema, type Source, type Track } from '../domain/recording.js';
import type { WorkContext } from '../domain/work-context.js';
import { hashOf } from '../files/hash.js';
import type { MediaWorkContext } from '../media/ffmpeg.js';
import { LocalCopy } from '../media/local-copy.js';
import { readStored, writeStored } from './stored-file.js';

/** Raise it when probing comes to find something else in the same file. */
const PROBE_VERSION = 1;

/** Part of every recording's id, so it can never change. */
const BLOCK_BYTES = 4 * 2 ** 20;
const BLOCKS_AT_ONCE = 3;

const identifiedSchema = mediaSchema.extend({ id: z.string() });
/** `listened`: the sound was searched for its speech, which release 1.0 did not do. */
const memoSchema = identifiedSchema.extend({ listened: z.boolean().optional() });

/** What changes when a file does. One that cannot be seen matches no memo, and probing then says why. */
async function stampOf(path: string): Promise<unknown[]> {
  const [seen] = await Promise.allSettled([stat(path)]);
  if (seen.status === 'rejected') return [path];
  const { size, mtimeMs, ctimeMs, ino } = seen.value;
  return [path, size, mtimeMs, ctimeMs, ino];
}

async function memoOf(home: string, source: Source, { limits }: MediaWorkContext): Promise<string> {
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
export async function inspect(home: string, source: Source, work: MediaWorkContext): Promise<Media> {
  const known = await readStored(await memoOf(home, source, work), identifiedSchema);
  return known ?? (await import('../media/probe.js')).probeMedia(source, work);
}

/**
 * What the files hold, with an id that is the same for the same content and tracks under any name.
 * `locateSpeech` may turn to other tracks and channels. The id stays that of the tracks that were asked for.
 */
export async function identify(
  home: string,
  source: Source,
  work: MediaWorkContext,
  locateSpeech?: (media: Media) => Promise<Media>,
): Promise<Media & { id: string }> {
  const memo = await memoOf(home, source, work);
  const known = await readStored(memo, memoSchema);
  if (known?.listened || (known?.listened === false && !locateSpeech)) return identifiedSchema.parse(known);

  const media = await (await import('../media/probe.js')).probeMedia(source, work);
  const id = known?.id ?? (await contentId(media, work, { copy: true }));
  const identified = { ...((await locateSpeech?.(media)) ?? media), id };
  await writeStored(memo, { ...identified, listened: locateSpeech !== undefined });
  return identified;
}

/** Reads the files whole. `copy`: this process will go on to decode them, so it may keep a local copy. */
export async function contentId(media: Media, work: WorkContext, { copy = false } = {}): Promise<string> {
  const hashes = new Map<string, string>();
  for (const track of [media.video, media.audio]) {
    if (!track || hashes.has(track.path)) continue;
    const local = copy ? await LocalCopy.begin(track) : undefined;
    try {
      hashes.set(track.path, await contentHash(track, local, work));
    } finally {
      local?.finish(hashes.has(track.path));
    }
  }
  await (await import('../media/unchanged.js')).assertUnchanged(media);
  const tracks = [media.video, media.audio].map((track) => track && [hashes.get(track.path), track.streamIndex]);
  return hashOf(heardTracksOf(media).length > 1 ? [...tracks, 'all'] : tracks, 24);
}

/** The hash of its blocks' hashes, which the thread pool makes on all cores. */
async function contentHash(
  { path, sizeBytes }: Track,
  copy: LocalCopy | undefined,
  work: WorkContext,
): Promise<string> {
  const digests: Uint8Array[] = [];
  const file = await open(path);
  let [next, done] = [0, 0];
  const hashBlocks = async (): Promise<void> => {
    const block = Buffer.allocUnsafe(Math.min(BLOCK_BYTES, sizeBytes));
    for (let i = next++; i * BLOCK_BYTES < sizeBytes; i = next++) {
      work.signal?.throwIfAborted();
      const wanted = Math.min(BLOCK_BYTES, sizeBytes - i * BLOCK_BYTES);
      // A network file system may return less than was asked for. Nothing at all means that the file has shrunk.
      for (let filled = 0, read = 1; filled < wanted && read > 0; filled += read) {
        read = (await file.read(block, filled, wanted - filled, i * BLOCK_BYTES + filled)).bytesRead;
      }
      digests[i] = new Uint8Array(await subtle.digest('SHA-256', block.subarray(0, wanted)));
      await copy?.write(block.subarray(0, wanted), i * BLOCK_BYTES);
      done += wanted;
      work.notify?.({ text: 'Reading the recording', done, total: sizeBytes });
    }
  };
  await Promise.all(Array.from({ length: BLOCKS_AT_ONCE }, hashBlocks)).finally(() => file.close());
  work.notify?.(undefined);
  return createHash('sha256').update(Buffer.concat(digests)).digest('hex');
}
