import { roundSec } from '../../domain/time.js';
import { LineTracker } from './line-tracker.js';
import type { InferScreen } from './models.js';
import { changesBetween, hasChanged, type Picture, type Thumbnail, thumbnailOf } from './thumbnail.js';

/** How soon a picture that keeps changing is read again. One that changes after a rest is read at once. */
export interface Pace {
  minWaitSec: number;
  /** Reached by doubling, while reading finds nothing new. */
  maxIdleWaitSec: number;
  /** Reading costs by the line, so a scrolling page is read less often. */
  waitPerLineSec: number;
  maxWaitSec: number;
}

/** Decides which pictures are worth reading. */
export class Watcher {
  readonly tracker = new LineTracker();
  /** Of the pictures so far. */
  readonly times: number[] = [];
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
    const { wasStill } = this;
    this.moveTo(thumbnailOf(picture), timeSec);
    const { changes } = this.tracker;
    this.unread = !changes || hasChanged(changes) ? { picture, moving: !this.wasStill && !wasStill } : undefined;
    if (!this.unread) this.waitSec = 0;
    else if (roundSec(timeSec - this.lookedSec) >= this.waitSec) {
      this.lookedSec = timeSec;
      await this.catchUp();
    }
  }

  /**
   * Goes on to a picture some seconds later, if things have moved but its text is the same. Otherwise the pictures in
   * between must be seen first: to time a change, or because a `still` picture is watched for the briefest one.
   */
  async leap(picture: Picture, timeSec: number): Promise<'done' | 'still' | 'changed'> {
    const thumbnail = thumbnailOf(picture);
    if (this.previous && !hasChanged(changesBetween(this.previous, thumbnail))) return 'still';
    if (this.tracker.disturbed) await this.catchUp();
    const changes = this.tracker.changesBesideLines(thumbnail);
    if (!changes || (await this.infer('screen_text', { picture, changes, glance: true }))?.length) return 'changed';
    this.moveTo(thumbnail, timeSec);
    [this.unread, this.lookedSec, this.waitSec] = [undefined, timeSec, this.pace.maxIdleWaitSec];
    return 'done';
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

  private moveTo(thumbnail: Thumbnail, timeSec: number): void {
    this.wasStill = !this.previous || !hasChanged(changesBetween(this.previous, thumbnail));
    this.previous = thumbnail;
    this.tracker.see(thumbnail);
    this.times.push(timeSec);
  }
}
