export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Aborts after a quiet spell, or when `stop` does. */
export class Deadline extends AbortController {
  /** False if something else called `abort`. */
  passed = false;
  private timer: NodeJS.Timeout;
  private readonly pass = (): void => {
    this.passed = true;
    this.abort();
  };

  constructor(
    private quietMs: number,
    private readonly stop?: AbortSignal,
  ) {
    super();
    this.timer = setTimeout(this.pass, Math.min(quietMs, LONGEST_TIMER_MS));
    if (stop?.aborted) this.pass();
    stop?.addEventListener('abort', this.pass);
  }

  get quietSec(): number {
    return this.quietMs / 1000;
  }

  extend(quietMs = this.quietMs): void {
    clearTimeout(this.timer);
    this.quietMs = quietMs;
    this.timer = setTimeout(this.pass, Math.min(quietMs, LONGEST_TIMER_MS));
  }

  clear(): void {
    clearTimeout(this.timer);
    this.stop?.removeEventListener('abort', this.pass);
  }
}
