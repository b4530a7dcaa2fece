import { SonicError } from '../domain/errors.js';
import type { Frame, Media, Size, VideoTrack } from '../domain/recording.js';
import { clampSpan, formatClock, lengthOf, type Span } from '../domain/time.js';
import { damageWithin, presentPart } from './decode.js';
import type { MediaWorkContext } from './ffmpeg.js';
import { decodeKeyframes, KEYFRAME_JITTER_SEC } from './keyframes.js';
import { readPieces } from './resumable-reader.js';
import { decodeSamples, type SampleTimes } from './sample-times.js';
import { ifUnchanged } from './unchanged.js';

/** The model sees a picture in squares of this many pixels. */
const PATCH_PIXELS = 32;
const MAX_UNSEEN_SEC = 10;
/** A shorter span holds too few keyframes to show what happens in it. */
const MIN_KEYFRAME_SPAN_SEC = 30;
/** Frames further apart are reached sooner by a seek each than by decoding all that lies between. */
const MAX_DECODED_STEP_SEC = 20;
const MAX_KEYFRAME_STEP_SEC = 120;
const MIN_STEP_SEC = 0.1;

interface Sample {
  frames: Frame[];
  damaged: Span[];
}

/** The size in whole patches, within `maxPixels` and about the video's own size, that best keeps its shape and detail. */
export function frameSize(video: Size, maxPixels: number): Size {
  const aspect = video.width / video.height;
  const ownPatches = Math.ceil(video.width / PATCH_PIXELS) * Math.ceil(video.height / PATCH_PIXELS);
  const maxPatches = Math.max(1, Math.min(ownPatches, Math.floor(maxPixels / PATCH_PIXELS ** 2)));
  let best = { columns: 1, rows: 1, loss: Infinity };
  for (let rows = 1; rows <= maxPatches; rows++) {
    const columns = Math.max(1, Math.min(Math.round(rows * aspect), Math.floor(maxPatches / rows)));
    // One percent of distortion is as bad as five percent fewer pixels.
    const loss = 5 * Math.abs(Math.log(columns / rows / aspect)) + Math.log(maxPatches / (columns * rows));
    if (loss < best.loss) best = { columns, rows, loss };
  }
  return { width: best.columns * PATCH_PIXELS, height: best.rows * PATCH_PIXELS };
}

/** At most `maxFrames` frames spread over the span: keyframes where those are dense enough, and else decoded ones. */
export async function sampleFrames(
  media: Media,
  span: Span,
  { maxFrames, size }: { maxFrames: number; size: Size },
  work: MediaWorkContext,
): Promise<Sample> {
  const frames = media.video && (await ifUnchanged(media, pickKeyframes(media.video, span, maxFrames, size, work)));
  if (!frames || !media.video) return denseFrames(media, span, { count: maxFrames, size }, work);
  return { frames, damaged: damageWithin(span, media, media.video, []) };
}

/** Undefined if keyframes would leave too much unseen, or if there may be damage to measure. */
async function pickKeyframes(
  track: VideoTrack,
  span: Span,
  maxFrames: number,
  size: Size,
  work: MediaWorkContext,
): Promise<Frame[] | undefined> {
  const stepSec = lengthOf(span) / maxFrames;
  const tooShort = lengthOf(presentPart(track, span)) < MIN_KEYFRAME_SPAN_SEC - 0.001;
  if (!track.skipsToKeyframes || tooShort || stepSec > MAX_KEYFRAME_STEP_SEC) return undefined;
  // A power of two, so that windows of nearly the same length share a reader.
  const everySec = 2 ** Math.floor(Math.log2(stepSec / 2));
  const pieces = await readPieces(
    {
      key: JSON.stringify([track, work.limits, size, everySec]),
      durationSec: track.endSec,
      open: (startSec, tapeTask) =>
        decodeKeyframes(track, { startSec, everySec }, { size, encoding: 'jpeg' }, tapeTask),
    },
    span,
    work,
  );
  if (pieces[0]?.errorCount !== pieces.at(-1)?.errorCount) return undefined;
  const inside = pieces
    .filter(({ start }) => start >= span.start && start < span.end)
    .map(({ start, data }) => ({ timeSec: start, jpeg: data }));
  const frames = inside.length > maxFrames ? nearestToTicks(inside, ticksOver(span, maxFrames)) : inside;
  const allowedSec = (stepSec <= MAX_UNSEEN_SEC ? MAX_UNSEEN_SEC : 2 * stepSec) + KEYFRAME_JITTER_SEC;
  const isDense = (times: number[]): boolean => times.every((sec, i) => sec - (times[i - 1] ?? sec) <= allowedSec);
  // ffmpeg reads ahead, so the error of a hole at the span's edge may have come before the first piece.
  if (pieces.at(-1)?.errorCount && !isDense(pieces.map(({ start }) => start))) return undefined;
  const dense = isDense([span.start, ...frames.map(({ timeSec }) => timeSec), span.end]);
  return dense && frames.length > 0 ? frames : undefined;
}

function nearestToTicks(frames: Frame[], times: SampleTimes): Frame[] {
  const nearest = timesOf(times).map((sec) =>
    frames.reduce((a, b) => (Math.abs(b.timeSec - sec) < Math.abs(a.timeSec - sec) ? b : a)),
  );
  return [...new Set(nearest)];
}

/** The middles of equal parts of the span. */
function ticksOver(span: Span, maxCount: number): SampleTimes {
  const count = Math.min(maxCount, Math.ceil(lengthOf(span) / MIN_STEP_SEC));
  const stepSec = lengthOf(span) / count;
  return { firstSec: span.start + stepSec / 2, stepSec, count };
}

function timesOf({ firstSec, stepSec, count }: SampleTimes): number[] {
  return Array.from({ length: count }, (_, i) => firstSec + i * stepSec);
}

/** `count` evenly spaced frames, ten a second at most, decoded for a close look. */
export async function denseFrames(
  media: Media,
  span: Span,
  { count, size }: { count: number; size: Size },
  work: MediaWorkContext,
): Promise<Sample> {
  const track = media.video;
  if (!track) return { frames: [], damaged: [] };
  const shown = clampSpan(span, { start: track.startSec ?? 0, end: track.cutOff ? track.endSec : media.durationSec });
  const times = ticksOver(shown, count);
  const runs = times.stepSec > MAX_DECODED_STEP_SEC ? timesOf(times).map(oneTick) : [times];
  const { frames, gaps } = await ifUnchanged(media, decodeFrames(track, times.count > 0 ? runs : [], size, work));
  return { frames, damaged: damageWithin(span, media, track, gaps) };
}

/** The frame that is on screen at `timeSec`, or at the nearest time that has a picture. */
export async function frameAt(media: Media, timeSec: number, size: Size, work: MediaWorkContext): Promise<Frame> {
  const track = media.video;
  if (!track) throw new SonicError(`${media.audio?.path} has no picture.`);
  const lastSec = (track.cutOff ? track.endSec : media.durationSec) - 0.01;
  const sample = oneTick(Math.max(track.startSec ?? 0, Math.min(timeSec, lastSec)));
  const [frame] = (await ifUnchanged(media, decodeFrames(track, [sample], size, work))).frames;
  if (!frame)
    throw new SonicError(`${track.path} is damaged at ${formatClock(timeSec)}: no picture can be read there.`);
  return frame;
}

function oneTick(firstSec: number): SampleTimes {
  return { firstSec, stepSec: MIN_STEP_SEC, count: 1 };
}

async function decodeFrames(
  track: VideoTrack,
  runs: SampleTimes[],
  size: Size,
  work: MediaWorkContext,
): Promise<{ frames: Frame[]; gaps: Span[] }> {
  const frames: Frame[] = [];
  const gaps: Span[] = [];
  for (const times of runs) {
    for await (const { timeSec, data } of decodeSamples(track, times, { size, encoding: 'jpeg' }, work, gaps)) {
      frames.push({ timeSec, jpeg: data });
    }
  }
  // In a gap, ffmpeg repeats the last picture before it.
  return {
    frames: frames.filter(({ timeSec }) => !gaps.some((gap) => gap.start < timeSec && timeSec < gap.end)),
    gaps,
  };
}
