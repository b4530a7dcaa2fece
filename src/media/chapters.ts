import type { Media } from '../domain/recording.js';
import { clampSpan, lengthOf, roundSec, type Span } from '../domain/time.js';
import { readContainer } from './container.js';
import type { MediaWorkContext } from './ffmpeg.js';
import { ifUnchanged } from './unchanged.js';

/** The chapters that the file itself lists, in order, on the player's clock. A video's come before its separate sound's. */
export async function readFileChapters(media: Media, work: MediaWorkContext): Promise<(Span & { title: string })[]> {
  if (media.hasChapters === false) return [];
  const whole = { start: 0, end: media.durationSec };
  for (const path of new Set([media.video, media.audio].flatMap((track) => track?.path ?? []))) {
    const { chapters, originSec } = await ifUnchanged(media, readContainer(path, work));
    const listed = chapters
      .map(({ start_time = 0, end_time = 0, tags }) => ({
        start: roundSec(start_time - originSec),
        end: roundSec(end_time - originSec),
        title: tags.title?.replace(/\s+/g, ' ').trim(),
      }))
      .sort((a, b) => a.start - b.start)
      .map(({ start, end, title }, i, all) => ({
        // Some files mark only where each chapter starts.
        ...clampSpan({ start, end: end > start ? end : (all[i + 1]?.start ?? whole.end) }, whole),
        title: title || `Chapter ${i + 1}`,
      }))
      .filter((chapter) => lengthOf(chapter) > 0);
    if (listed.length > 0) return listed;
  }
  return [];
}
