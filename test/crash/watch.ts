import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Stack } from '../support/stack.js';
import type { Fault, Victim } from './kills.js';

const LOOK_MS = 200;

/** Watches a stack's files from outside: which caption windows are stored, and when each worker was started. */
export class Watch {
  /** Each stored caption window's inode. Writing it again gives another. */
  readonly windows = new Map<string, number>();
  readonly rewrittenWindows: string[] = [];
  private readonly starts = new Map<number, number>();
  private readonly kills: { victim: Victim | Fault; atMs: number }[] = [];
  private readonly timer = setInterval(() => this.look(), LOOK_MS);

  constructor(private readonly stack: Stack) {}

  killed(victim: Victim | Fault) {
    this.kills.push({ victim, atMs: Date.now() });
  }

  /** Gives the times from a replacement worker's start to its work, where no further kill got in the way. */
  stop() {
    clearInterval(this.timer);
    this.look();
    const done = this.activities();
    const waits = (isWork: (entry) => boolean) =>
      [...this.starts].slice(1).flatMap(([pid, startedMs]) => {
        const first = done.find((entry) => entry.pid === pid && isWork(entry));
        const disturbed = this.kills.some(
          ({ victim, atMs }) => victim !== 'command' && atMs > startedMs && atMs < first?.startedMs,
        );
        return first && !disturbed ? [(first.startedMs - startedMs) / 1000] : [];
      });
    const summary = (seconds: number[]) => ({ measured: seconds.length, longest: Math.max(0, ...seconds) });
    return {
      replacement_workers: this.starts.size - 1,
      seconds_to_any_step: summary(waits(() => true)),
      seconds_to_an_interrupted_step: summary(waits(({ attempt }) => attempt > 1)),
    };
  }

  private activities() {
    const logs = join(this.stack.home, 'logs');
    return readdirSync(logs)
      .filter((name) => name.startsWith('worker-'))
      .flatMap((name) => readFileSync(join(logs, name), 'utf8').split('\n'))
      .filter((line) => /^\{"level".*"msg":"Activity done"\}$/.test(line))
      .map((line) => JSON.parse(line))
      .map((entry) => ({ ...entry, startedMs: new Date(entry.time).getTime() - entry.seconds * 1000 }))
      .sort((a, b) => a.startedMs - b.startedMs);
  }

  private look() {
    const { home, state } = this.stack;
    for (const name of existsSync(state.folder) ? readdirSync(state.folder) : []) {
      if (!name.endsWith('.worker.json')) continue;
      const path = join(state.folder, name);
      const [writtenMs, { data }] = [statSync(path).mtimeMs, JSON.parse(readFileSync(path, 'utf8'))];
      if (data.process && !this.starts.has(data.process.pid)) this.starts.set(data.process.pid, writtenMs);
    }
    const root = join(home, 'recordings');
    for (const name of existsSync(root) ? (readdirSync(root, { recursive: true }) as string[]) : []) {
      if (!/caption-[^/]*\/\d+\.json$/.test(name)) continue;
      const { ino } = statSync(join(root, name));
      if ((this.windows.get(name) ?? ino) !== ino) this.rewrittenWindows.push(name);
      this.windows.set(name, ino);
    }
  }
}
