import type { Passage } from '../../domain/passage.js';
import type { Media, Size } from '../../domain/recording.js';
import { groupBySpan, lettersOf, screenPassage } from '../../domain/screen-text.js';
import { roundSec, type Span } from '../../domain/time.js';
import type { MediaWorkContext } from '../../media/ffmpeg.js';
import { KEYFRAME_JITTER_SEC } from '../../media/keyframes.js';
import { scanPixels } from '../../media/pixels.js';
import { inReadingOrder } from './boxes.js';
import type { TrackedLine } from './line-tracker.js';
import type { InferScreen } from './models.js';
import type { Picture } from './thumbnail.js';
import { type Pace, Watcher } from './watcher.js';

/** The pictures of a span: one a second, or else its keyframes for as long as they are this close together. */
type Scan = (span: Span, keyframesIfWithinSec?: number) => AsyncGenerator<{ picture: Picture; timeSec: number }>;

const MAX_SHORT_SEC = 300;
const SHORT_PACE: Pace = { minWaitSec: 1, maxIdleWaitSec: 2, waitPerLineSec: 0.1, maxWaitSec: 2 };
const LONG_PACE: Pace = { minWaitSec: 2, maxIdleWaitSec: 5, waitPerLineSec: 0.25, maxWaitSec: 10 };
/** In a long recording, what lies between two keyframes that are this close is never decoded. */
const CLOSE_KEYFRAMES_SEC = 2.1;
/** After so many in one window, decoding all of it costs less than going back each time. */
const MOST_STEPS_BACK = 3;
const EVERY_SEC = 1;
const [MIN_PIXELS, MAX_PIXELS] = [640 * 360, 1600 * 900];
/** Shapes in a scene are often read as a character or two, and as more for a moment. */
const [MIN_LETTERS, MIN_FLEETING_LETTERS] = [3, 5];

/** The text shown in a window. Lines that appear and go together form a passage, so each line is given once. */
export async function readScreenText(
  media: Media,
  window: Span,
  infer: InferScreen,
  work: MediaWorkContext,
): Promise<Passage[]> {
  if (!media.video) return [];
  const size = readingSize(media.video);
  const scan: Scan = async function* (span, keyframesIfWithinSec) {
    for await (const { timeSec, rgb } of scanPixels(
      media,
      span,
      { everySec: EVERY_SEC, size, keyframesIfWithinSec },
      work,
    ))
      yield { picture: { ...size, rgb }, timeSec };
  };
  const isShort = media.durationSec <= MAX_SHORT_SEC;
  const watcher = new Watcher(isShort ? SHORT_PACE : LONG_PACE, infer);
  if (isShort) await watchEverySecond(watcher, scan, window);
  else await watchKeyframes(watcher, scan, window);
  await watcher.catchUp();

  // The first picture stands for the window's start, so that its text joins that of the window before.
  const edges = [
    Math.max(window.start, media.video.startSec ?? 0),
    ...watcher.times.slice(1).map(roundSec),
    window.end,
  ];
  const lines = watcher.tracker.tracks.map((track) => ({
    ...track,
    start: edges[track.first] ?? window.start,
    end: edges[track.last + 1] ?? window.end,
  }));
  return groupBySpan(lines)
    .filter((group) => group.end > group.start && group.lines.some(isWording))
    .map((group) => ({ ...group, lines: inReadingOrder(group.lines.filter((line) => !isStray(line))) }))
    .sort((a, b) => a.start - b.start || (a.lines[0]?.box.top ?? 0) - (b.lines[0]?.box.top ?? 0))
    .map(screenPassage);
}

async function watchEverySecond(watcher: Watcher, scan: Scan, span: Span): Promise<void> {
  for await (const { picture, timeSec } of scan(span)) await watcher.see(picture, timeSec);
}

/**
 * Decoding costs more than reading, and a picture that keeps moving is read only every few seconds anyway. So keyframes
 * stand for it, and what lies between two is decoded only if their text differs.
 */
async function watchKeyframes(watcher: Watcher, scan: Scan, window: Span): Promise<void> {
  const isClose = (sec: number): boolean =>
    sec - (watcher.times.at(-1) ?? window.start) <= CLOSE_KEYFRAMES_SEC + KEYFRAME_JITTER_SEC;
  const watchUpTo = (end: number): Promise<void> =>
    watchEverySecond(watcher, scan, { start: (watcher.times.at(-1) ?? window.start - EVERY_SEC) + EVERY_SEC, end });
  let stepsBack = 0;
  for await (const { picture, timeSec } of scan(window, LONG_PACE.maxIdleWaitSec)) {
    if (!isClose(timeSec)) {
      const leap = await watcher.leap(picture, timeSec);
      if (leap === 'done') continue;
      if (leap === 'still' || ++stepsBack > MOST_STEPS_BACK) break;
      await watchUpTo(timeSec - EVERY_SEC / 2);
    }
    await watcher.see(picture, timeSec);
  }
  if (watcher.times.length === 0 || !isClose(window.end)) await watchUpTo(window.end);
}

function readingSize({ width, height }: Size): Size {
  const pixels = width * height;
  const scale = Math.sqrt(Math.min(MAX_PIXELS, Math.max(MIN_PIXELS, pixels)) / pixels);
  const even = (side: number): number => 2 * Math.max(1, Math.round((side * scale) / 2));
  return { width: even(width), height: even(height) };
}

function isWording({ text, first, last }: TrackedLine): boolean {
  // A Chinese or Japanese character says as much as two letters.
  const letters = lettersOf(text).replace(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu, '..').length;
  return letters >= (first === last ? MIN_FLEETING_LETTERS : MIN_LETTERS);
}

/** An icon read as a letter, or a list's number read apart from its item. A lone digit may be a cell of a table. */
function isStray({ text }: TrackedLine): boolean {
  return /^\p{L}$/u.test(lettersOf(text)) || /^\d{1,2}[.)]$/.test(text);
}
