import { stat } from 'node:fs/promises';
import { SonicError } from '../domain/errors.js';
import type { Media } from '../domain/recording.js';
import { ifExists } from '../files/missing.js';
import { StallError } from './tool-output.js';

/** Throws if a file is no longer the one that was probed. */
export async function assertUnchanged(media: Media): Promise<void> {
  for (const track of [media.video, media.audio, media.subtitleTrack]) {
    if (!track) continue;
    const stats = await ifExists(stat(track.path));
    if (!stats) {
      throw new SonicError(`${track.path} was moved or deleted while it was being read. Put it back and try again.`);
    }
    if (stats.size !== track.sizeBytes || stats.mtimeMs !== track.modifiedMs) {
      throw new SonicError(`${track.path} changed while it was being read. Wait until it is complete and try again.`);
    }
  }
}

/** The result of `work`, unless a file has changed: then that is the error, whatever became of the work. */
export async function ifUnchanged<T>(media: Media, work: Promise<T>): Promise<T> {
  const result = await work.catch((error: unknown) => rethrowUnlessChanged(media, error));
  await assertUnchanged(media);
  return result;
}

/** After a stall the files are left alone: on a dead disk, a look at them would hang too and hide the error. */
export async function rethrowUnlessChanged(media: Media, error: unknown): Promise<never> {
  if (!(error instanceof StallError)) await assertUnchanged(media);
  throw error;
}

export async function isUnchanged(media: Media): Promise<boolean> {
  try {
    await assertUnchanged(media);
    return true;
  } catch (error) {
    if (!(error instanceof SonicError)) throw error;
    return false;
  }
}
