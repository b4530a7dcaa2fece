/** Aborts after a quiet spell, or when `stop` does. */
export class Deadline extends AbortController {
  /** False if something else called `abort`. */
  passed = false;
  private readonly timer: NodeJS.Timeout;
  private readonly pass = (): void => {
    this.passed = true;
    this.abort();
  };

  constructor(
    quietMs: number,
    private readonly stop?: AbortSignal,
  ) {
    super();
    this.timer = setTimeout(this.pass, quietMs);
    if (stop?.aborted) this.pass();
    stop?.addEventListener('abort', this.pass);
  }

  extend(): void {
    this.timer.refresh();
  }

  clear(): void {
    clearTimeout(this.timer);
    this.stop?.removeEventListener('abort', this.pass);
  }
}
