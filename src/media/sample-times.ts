import type { VideoTrack } from '../domain/recording.js';
import { roundSec, type Span } from '../domain/time.js';
import { decodeTrack, inputAt, ptsFrom, seekMarginsSec } from './decode.js';
import type { MediaWorkContext } from './ffmpeg.js';
import { type Rendering, renderOptions } from './picture.js';
import { ToolLog } from './tool-output.js';

/** Evenly spaced moments. */
export interface SampleTimes {
  firstSec: number;
  stepSec: number;
  count: number;
}

export interface TimedPicture {
  timeSec: number;
  data: Buffer;
}

/** A longer wait for the next frame is damage, if ffmpeg also reported errors. */
const MIN_DAMAGE_SEC = 1.5;

/**
 * Logs one number for each frame: twice its time, plus one for a keyframe. The showinfo filter writes its lines in
 * pieces, and an error that another thread logs between two of them loses its level, and so goes unnoticed.
 */
const LOG_FRAMES = "select='1+0*print(2*pts+key,32)'";

/** Decodes the picture that is on screen at each sample time. Stretches that turn out to be damaged are added to `gaps`. */
export async function* decodeSamples(
  track: VideoTrack,
  times: SampleTimes,
  rendering: Rendering,
  work: MediaWorkContext,
  gaps: Span[] = [],
): AsyncGenerator<TimedPicture> {
  const { firstSec, stepSec, count } = times;
  const samplesBefore = (sec: number): number =>
    Math.min(count, Math.max(0, Math.ceil((sec - firstSec) / stepSec - 1e-6)));
  const [from, to] = [samplesBefore(track.startSec ?? 0), samplesBefore(track.endSec)];
  if (from < to) {
    yield* decodeRun(track, { firstSec: firstSec + from * stepSec, stepSec, count: to - from }, rendering, work, gaps);
  }
  if (to === count || track.cutOff) return;
  // While the sound goes on, a player keeps showing the last frame.
  const ending = { firstSec: Math.max(track.startSec ?? 0, track.endSec - 0.01), stepSec: 0.01, count: 1 };
  for await (const { data } of decodeRun(track, ending, rendering, work, gaps)) {
    for (let sample = to; sample < count; sample++) yield { timeSec: roundSec(firstSec + sample * stepSec), data };
  }
}

async function* decodeRun(
  track: VideoTrack,
  { firstSec, stepSec, count }: SampleTimes,
  rendering: Rendering,
  work: MediaWorkContext,
  gaps: Span[],
): AsyncGenerator<TimedPicture> {
  // The extra millisecond lets a frame whose timestamp was rounded up count for its own sample.
  const zeroSec = firstSec + 0.001;
  const selection = [
    'settb=AVTB',
    `setpts=${ptsFrom(track, zeroSec)}`,
    LOG_FRAMES,
    `fps=fps=1/${stepSec}:round=up`,
    'trim=start_pts=0',
  ];
  const outputOptions = [...renderOptions(track, selection, rendering), '-frames:v', String(count)];
  const margins = seekMarginsSec(track);
  for (const marginSec of margins) {
    const seekSec = firstSec - marginSec;
    let mayRetry = marginSec !== margins.at(-1) && seekSec > (track.startSec ?? 0);
    const timeline = new Timeline(zeroSec);
    const log = new ToolLog((line) => timeline.add(line));
    let nextSample = 0;
    reading: for await (const blocks of decodeTrack(
      track,
      { input: inputAt(track, seekSec), outputOptions },
      log,
      work,
    )) {
      for (const { timestampMs, data } of blocks) {
        const sample = Math.round(timestampMs / 1000 / stepSec);
        if (sample >= count || (mayRetry && sample > 0)) break reading;
        mayRetry = false;
        if (sample >= nextSample) yield { timeSec: roundSec(firstSec + sample * stepSec), data };
        nextSample = sample + 1;
      }
    }
    if (mayRetry) continue;
    const stretch = { start: firstSec - stepSec, end: firstSec + count * stepSec };
    if (log.errorCount > 0) gaps.push(...timeline.gaps(stretch, nextSample < count));
    return;
  }
}

/** The times of all decoded frames, as `LOG_FRAMES` logs them, in microseconds from `zeroSec`. */
class Timeline {
  private firstSec?: number;
  private lastSec?: number;
  /** Each lasts until the next keyframe, because the frames before that build on lost ones. */
  private readonly breaks: Span[] = [];
  private broken?: Span;

  constructor(private readonly zeroSec: number) {}

  add(line: string): boolean {
    const logged = /\[info\] (-?\d+)\.0+$/.exec(line)?.[1];
    if (logged === undefined) return false;
    const sec = this.zeroSec + Math.floor(Number(logged) / 2) / 1e6;
    if (!this.broken && this.lastSec !== undefined && sec - this.lastSec > MIN_DAMAGE_SEC) {
      this.broken = { start: this.lastSec, end: sec };
      this.breaks.push(this.broken);
    }
    if (this.broken) this.broken.end = sec;
    if (Number(logged) % 2 !== 0) this.broken = undefined;
    this.firstSec ??= sec;
    this.lastSec = sec;
    return true;
  }

  /** What is missing of the stretch that the samples stand for. */
  gaps({ start: fromSec, end: toSec }: Span, stoppedEarly: boolean): Span[] {
    if (this.firstSec === undefined || this.lastSec === undefined) return [{ start: fromSec, end: toSec }];
    const head = this.firstSec > this.zeroSec ? [{ start: fromSec, end: this.firstSec }] : [];
    const tail = stoppedEarly || this.broken ? [{ start: this.lastSec, end: toSec }] : [];
    return [...head, ...this.breaks, ...tail];
  }
}
