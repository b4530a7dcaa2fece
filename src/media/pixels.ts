import type { Media, Size, VideoTrack } from '../domain/recording.js';
import { clampSpan, lengthOf, type Span } from '../domain/time.js';
import type { MediaWorkContext } from './ffmpeg.js';
import { decodeKeyframes, KEYFRAME_JITTER_SEC } from './keyframes.js';
import { decodeSamples, type TimedPicture } from './sample-times.js';
import { assertUnchanged, rethrowUnlessChanged } from './unchanged.js';

interface Scan {
  everySec: number;
  size: Size;
  /** Keyframes alone, which are far cheaper, are used for as long as no gap between them is longer than this. */
  keyframesIfWithinSec?: number;
}

/** Raw RGB pictures of the span, in order. Decoding keeps only a little ahead of the caller. */
export async function* scanPixels(
  media: Media,
  span: Span,
  scan: Scan,
  work: MediaWorkContext,
): AsyncGenerator<{ timeSec: number; rgb: Buffer }> {
  if (!media.video) return;
  const shown = clampSpan(span, { start: media.video.startSec ?? 0, end: media.durationSec });
  if (lengthOf(shown) <= 0) return;
  try {
    for await (const { timeSec, data } of pictures(media.video, shown, scan, work)) {
      await assertUnchanged(media);
      yield { timeSec, rgb: data };
    }
  } catch (error) {
    await rethrowUnlessChanged(media, error);
  }
  await assertUnchanged(media);
}

async function* pictures(
  track: VideoTrack,
  span: Span,
  scan: Scan,
  work: MediaWorkContext,
): AsyncGenerator<TimedPicture> {
  const { everySec, size, keyframesIfWithinSec: maxGapSec } = scan;
  const rendering = { size, encoding: 'rgb' } as const;
  let seenSec: number | undefined;
  if (maxGapSec !== undefined && track.skipsToKeyframes && span.start < track.endSec) {
    const withinReach = (sec: number): boolean => sec - (seenSec ?? span.start) <= maxGapSec + KEYFRAME_JITTER_SEC;
    reading: for await (const pieces of decodeKeyframes(track, { startSec: span.start, everySec }, rendering, work)) {
      for (const { start, data } of pieces) {
        if (start >= span.end || !withinReach(start)) break reading;
        if (start < span.start) continue;
        seenSec = start;
        yield { timeSec: start, data };
      }
    }
    if (seenSec !== undefined && withinReach(span.end)) return;
  }
  const firstSec = seenSec === undefined ? span.start : seenSec + everySec;
  const count = Math.max(0, Math.ceil((span.end - firstSec) / everySec - 1e-6));
  yield* decodeSamples(track, { firstSec, stepSec: everySec, count }, rendering, work);
}
