import { SingleBar } from 'cli-progress';
import { oneLine, shorten } from '../../domain/text.js';
import { formatClock } from '../../domain/time.js';
import type { Notice } from '../../domain/work-context.js';

const BAR_WIDTH = 24;
const PLAIN_EVERY_MS = 5000;
/** In a log, only work that lasts is worth a line. */
const PLAIN_AFTER_MS = 1000;

interface Pace {
  first: { atMs: number; done: number };
  last: { atMs: number; done: number };
  total?: number;
}

/** Counts down between two units of work, but not below the time that those after the next will take. */
function secondsLeft(pace: Pace | undefined, total: number): number | undefined {
  if (!pace || pace.last.done <= pace.first.done) return undefined;
  const { first, last } = pace;
  const unitMs = (last.atMs - first.atMs) / (last.done - first.done);
  return Math.max(1, (unitMs * (total - last.done) - Math.min(unitMs, Date.now() - last.atMs)) / 1000);
}

/** One line of progress on stderr: a bar with the time left on a terminal, and an occasional plain line elsewhere. */
export class Progress {
  private bar?: SingleBar;
  private timer?: NodeJS.Timeout;
  private notice?: Notice;
  /** What the log has had, so that nothing is said twice. */
  private readonly logged = new Set<string>();
  /** By text, since work can be interrupted by another notice. */
  private readonly paces = new Map<string, Pace>();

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

  /** For the next of several pieces of work, which begins from nothing. */
  restart(): void {
    this.paces.clear();
    this.logged.clear();
  }

  private update(given: Notice): void {
    const changed = given.text !== this.notice?.text;
    const known = this.paces.get(given.text);
    const pace = known?.total === given.total ? known : undefined;
    // Reports come from several steps, and a step that is tried again counts anew.
    const notice = given.done === undefined ? given : { ...given, done: Math.max(given.done, pace?.last.done ?? 0) };
    this.notice = notice;
    const now = { atMs: Date.now(), done: notice.done ?? 0 };
    // The pace is taken from the first unit of work that ends, since the time before it is mostly start-up.
    if (!pace || pace.first.done === 0) this.paces.set(notice.text, { first: now, last: now, total: notice.total });
    else if (now.done > pace.last.done) pace.last = now;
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
    const news = line.replace(/%, [\d:]+ left$/, '%');
    if (!this.logged.has(news)) console.error(line);
    this.logged.add(news);
    this.timer = setTimeout(() => this.log(), PLAIN_EVERY_MS).unref();
  }

  private line(withBar: boolean): string {
    const { text = '', done, total } = this.notice ?? {};
    if (done === undefined || !total) return oneLine(text);
    const share = Math.min(1, done / total);
    const leftSec = secondsLeft(this.paces.get(text), total);
    const bar = withBar ? ` ${'█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░')}` : '';
    return `${oneLine(text)}${bar} ${Math.floor(share * 100)}%${leftSec === undefined ? '' : `, ${formatClock(Math.ceil(leftSec))} left`}`;
  }
}
