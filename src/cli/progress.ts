import { SingleBar } from 'cli-progress';
import type { Notice } from '../domain/task.js';
import { oneLine, shorten } from '../domain/text.js';
import { formatClock } from '../domain/time.js';

const BAR_WIDTH = 24;
const PLAIN_EVERY_MS = 5000;
/** In a log, only work that lasts is worth a line. */
const PLAIN_AFTER_MS = 1000;

/** One line of progress on stderr: a bar with the time left on a terminal, and an occasional plain line elsewhere. */
export class Progress {
  private bar?: SingleBar;
  private timer?: NodeJS.Timeout;
  private notice?: Notice;
  private lastPlain = '';
  /** When each piece of work was first seen, and how far it had come. Work can be interrupted by a notice. */
  private readonly starts = new Map<string, { atMs: number; done: number }>();

  readonly show = (notice: Notice | undefined): void => {
    if (notice) this.update(notice);
    else this.clear();
  };

  /** Makes way for other output. */
  clear(): void {
    clearTimeout(this.timer);
    this.bar?.stop();
    this.bar = this.notice = undefined;
  }

  private update(notice: Notice): void {
    const changed = notice.text !== this.notice?.text;
    this.notice = notice;
    const done = notice.done ?? 0;
    const start = this.starts.get(notice.text);
    // The pace is taken from the first unit of work that ends, since the time before it is mostly start-up.
    if (!start || done < start.done || (start.done === 0 && done > 0))
      this.starts.set(notice.text, { atMs: Date.now(), done });
    if (process.stderr.isTTY && process.env.TERM !== 'dumb') this.draw();
    else if (changed) {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.log(), PLAIN_AFTER_MS).unref();
    }
  }

  private draw(): void {
    if (!this.bar) {
      this.bar = new SingleBar({
        format: () => shorten(this.line(true), (process.stderr.columns || 80) - 1),
        clearOnComplete: true,
        linewrap: null,
        fps: 5,
        forceRedraw: true,
      });
      this.bar.start(1, 0);
    }
  }

  private log(): void {
    const line = this.line(false);
    if (line !== this.lastPlain) console.error(line);
    this.lastPlain = line;
    this.timer = setTimeout(() => this.log(), PLAIN_EVERY_MS).unref();
  }

  private line(withBar: boolean): string {
    const { text = '', done, total } = this.notice ?? {};
    if (done === undefined || !total) return oneLine(text);
    const share = Math.min(1, done / total);
    const start = this.starts.get(text) ?? { atMs: Date.now(), done };
    const leftSec =
      done > start.done ? ((Date.now() - start.atMs) / 1000 / (done - start.done)) * (total - done) : undefined;
    const bar = withBar ? ` ${'█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░')}` : '';
    return `${oneLine(text)}${bar} ${Math.floor(share * 100)}%${leftSec === undefined ? '' : `, ${formatClock(Math.ceil(leftSec))} left`}`;
  }
}
