import { formatClock } from '../../src/domain/time.js';
import type { Notice, WorkContext } from '../../src/domain/work-context.js';

/** An activity's heartbeat details. */
export interface Heartbeat {
  notice?: Notice;
  /** How many attempts have thrown. Attempts lost with their worker do not count. */
  failures: number;
  /** How long ago the work last moved on. Absent from the heartbeats of release 1.0. */
  idleSec?: number;
}

/** Temporal Cloud bills each heartbeat. Three of these fit in the heartbeat timeout. */
const IDLE_BEAT_SEC = 5;
const WORTH_TELLING_SEC = 60;
const STALLED_SEC = 600;
/** For work that goes on without progress after it was cancelled. */
const STALLED_AFTER_CANCEL_SEC = 30;

/**
 * Sends an activity's heartbeats for as long as its work moves on, or is in a bounded wait. Otherwise it stops them and
 * calls `onStall`. Time is counted in ticks, so that a laptop's sleep is no stall.
 */
export class Heartbeats {
  private notice?: Notice;
  private idleSec = 0;
  /** Since the last heartbeat, or else since the start. */
  private silentSec = 0;
  private last?: { done?: number };
  private readonly waits = new Set<{ what?: string }>();
  private readonly timer = setInterval(() => this.tick(), 1000);

  readonly reports: Required<Pick<WorkContext, 'notify' | 'advanced' | 'excuse'>> = {
    notify: (notice) => {
      this.notice = notice;
      this.idleSec = 0;
    },
    advanced: () => {
      this.idleSec = 0;
    },
    excuse: (what) => {
      const wait = { what };
      this.waits.add(wait);
      this.idleSec = 0;
      return () => {
        this.waits.delete(wait);
        this.idleSec = 0;
      };
    },
  };

  constructor(
    private readonly send: (beat: Omit<Heartbeat, 'failures'>) => void,
    private readonly cancelled: AbortSignal,
    private readonly onStall: (error: Error) => void,
  ) {}

  stop(): void {
    clearInterval(this.timer);
  }

  private tick(): void {
    this.idleSec += 1;
    this.silentSec += 1;
    const stalled = this.cancelled.aborted
      ? this.idleSec >= STALLED_AFTER_CANCEL_SEC
      : this.waits.size === 0 && this.idleSec >= STALLED_SEC;
    if (stalled) {
      this.stop();
      const advice = 'Check that the disks of the recording and of SONIC_HOME respond';
      this.onStall(new Error(`A step made no progress for ${formatClock(this.idleSec)}. ${advice}.`));
    } else if (this.isDue()) {
      this.send({ notice: this.shownNotice(), idleSec: this.idleSec });
      this.silentSec = 0;
      this.last = { done: this.notice?.done };
    }
  }

  /** Sooner than every five seconds only for the first notice, and for a progress bar that has moved. */
  private isDue(): boolean {
    if (this.silentSec >= IDLE_BEAT_SEC) return true;
    return this.last ? this.notice?.done !== this.last.done : this.notice !== undefined;
  }

  private shownNotice(): Notice | undefined {
    if (this.idleSec < WORTH_TELLING_SEC) return this.notice;
    // In whole minutes, so that a log gets few lines.
    const idle = formatClock(this.idleSec - (this.idleSec % 60));
    if (this.waits.size === 0) {
      const step = this.notice?.text ?? 'A step';
      return { text: `${step}: no progress for ${idle}. It is started again at ${formatClock(STALLED_SEC)}.` };
    }
    const what = [...this.waits].findLast((wait) => wait.what !== undefined)?.what;
    return this.notice ?? (what === undefined ? undefined : { text: `Waiting ${idle} so far for ${what}` });
  }
}
