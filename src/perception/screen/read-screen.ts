import type { Passage } from '../../domain/passage.js';
import type { Media, Size } from '../../domain/recording.js';
import { groupBySpan, lettersOf, screenPassage } from '../../domain/screen-text.js';
import { roundSec, type Span } from '../../domain/time.js';
import type { MediaWorkContext } from '../../media/ffmpeg.js';
import { scanPixels } from '../../media/pixels.js';
import { inReadingOrder } from './boxes.js';
import { LineTracker, type TrackedLine } from './line-tracker.js';
import type { InferScreen } from './models.js';
import { changesBetween, hasChanged, type Picture, type Thumbnail, thumbnailOf } from './thumbnail.js';

/** How soon a picture that keeps changing is read again. One that changes after a rest is read at once. */
interface Pace {
  minWaitSec: number;
  /** Reached by doubling, while reading finds nothing new. */
  maxIdleWaitSec: number;
  /** Reading costs by the line, so a scrolling page is read less often. */
  waitPerLineSec: number;
  maxWaitSec: number;
  keyframesIfWithinSec?: number;
}

const MAX_SHORT_SEC = 300;
const SHORT_PACE: Pace = { minWaitSec: 1, maxIdleWaitSec: 2, waitPerLineSec: 0.1, maxWaitSec: 2 };
const LONG_PACE: Pace = {
  minWaitSec: 2,
  maxIdleWaitSec: 5,
  waitPerLineSec: 0.25,
  maxWaitSec: 10,
  keyframesIfWithinSec: 2.1,
};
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
  const pace = media.durationSec <= MAX_SHORT_SEC ? SHORT_PACE : LONG_PACE;
  const watcher = new Watcher(pace, infer);
  const scan = { everySec: EVERY_SEC, size, keyframesIfWithinSec: pace.keyframesIfWithinSec };
  const times: number[] = [];
  for await (const { timeSec, rgb } of scanPixels(media, window, scan, work)) {
    times.push(timeSec);
    await watcher.see({ ...size, rgb }, timeSec);
  }
  await watcher.catchUp();

  // The first picture stands for the window's start, so that its text joins that of the window before.
  const edges = [Math.max(window.start, media.video.startSec ?? 0), ...times.slice(1).map(roundSec), window.end];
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

/** Decides which pictures are worth reading. */
class Watcher {
  readonly tracker = new LineTracker();
  private previous?: Thumbnail;
  /** The present picture, if it has changed and has not been looked at. */
  private unread?: { picture: Picture; moving: boolean };
  private wasStill = true;
  private waitSec = 0;
  private lookedSec = -Infinity;

  constructor(
    private readonly pace: Pace,
    private readonly infer: InferScreen,
  ) {}

  async see(picture: Picture, timeSec: number): Promise<void> {
    const thumbnail = thumbnailOf(picture);
    const still = !this.previous || !hasChanged(changesBetween(this.previous, thumbnail));
    this.tracker.see(thumbnail);
    const { changes } = this.tracker;
    this.unread = !changes || hasChanged(changes) ? { picture, moving: !still && !this.wasStill } : undefined;
    this.previous = thumbnail;
    this.wasStill = still;
    if (!this.unread) this.waitSec = 0;
    else if (roundSec(timeSec - this.lookedSec) >= this.waitSec) {
      this.lookedSec = timeSec;
      await this.catchUp();
    }
  }

  /** Reads the present picture if it has changed. */
  async catchUp(): Promise<void> {
    if (!this.unread) return;
    const { tracker, pace } = this;
    const { picture, moving } = this.unread;
    this.unread = undefined;
    const glance = moving && !tracker.disturbed;
    const lines = await this.infer('screen_text', { picture, changes: tracker.changes, glance });
    const foundNew = lines !== null && tracker.update(lines) > 0;
    const idleSec = foundNew ? 0 : Math.min(pace.maxIdleWaitSec, this.waitSec * 2);
    const earnedSec = Math.min(pace.maxWaitSec, (lines?.length ?? 0) * pace.waitPerLineSec);
    this.waitSec = Math.max(pace.minWaitSec, idleSec, earnedSec);
  }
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
