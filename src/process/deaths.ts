import type { Ending } from './detached.js';

const MOST_FAILURES = 3;
/** A kill says little about the next start, but a process that is killed every time will never do its work. */
const MOST_KILLS = 12;

/** Counts a process's deaths in a row, to tell when starting it once more is no use. */
export class Deaths {
  private failures = 0;
  private kills = 0;

  /** True if it is time to give up. Counting then starts afresh, since the user may remove the cause. */
  isLastStraw({ code, signal }: Ending, { blameless = false } = {}): boolean {
    if (blameless || code === 0 || signal === 'SIGKILL' || signal === 'SIGTERM') this.kills += 1;
    else this.failures += 1;
    const isLast = this.failures >= MOST_FAILURES || this.kills >= MOST_KILLS;
    if (isLast) this.forget();
    return isLast;
  }

  forget(): void {
    [this.failures, this.kills] = [0, 0];
  }
}
