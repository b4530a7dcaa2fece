import type { ChildProcess } from 'node:child_process';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { codeOf } from '../domain/errors.js';
import { spawnWatched } from './watchdog.js';

const TAIL_BYTES = 32_768;
const GRACE_SEC = 10;

/** A command that writes to a log file, and that cannot outlive this process. Nor can its children. */
export class TetheredProcess {
  /** How it ended, once it has. */
  ending?: string;
  private readonly child: ChildProcess;
  private readonly end: () => void;
  private readonly ended: Promise<void>;
  private readonly logStart: number;
  private readonly logFd: number;
  private finalLines?: string[];

  constructor(command: string, args: string[], env: NodeJS.ProcessEnv, logFile: string) {
    this.logFd = openSync(logFile, 'a+', 0o600);
    this.logStart = fstatSync(this.logFd).size;
    const watched = spawnWatched(command, args, {
      env,
      stdio: ['ignore', this.logFd, this.logFd],
      graceSec: GRACE_SEC,
      wholeGroup: true,
    });
    this.child = watched.child;
    this.end = watched.end;
    this.ended = new Promise<string>((resolve) => {
      this.child.once('error', (error) => resolve(error.message));
      this.child.once('exit', (code, signal) => resolve(signal ? `signal ${signal}` : `exit code ${code}`));
    }).then((ending) => {
      this.killGroup();
      this.finalLines = this.lastLines();
      closeSync(this.logFd);
      this.ending = ending;
    });
  }

  /** The end of its output. A progress bar's redrawings count as lines. */
  lastLines(): string[] {
    if (this.finalLines) return this.finalLines;
    const start = Math.max(this.logStart, fstatSync(this.logFd).size - TAIL_BYTES);
    const tail = Buffer.alloc(TAIL_BYTES);
    const text = tail.toString('utf8', 0, readSync(this.logFd, tail, 0, TAIL_BYTES, start));
    return stripVTControlCharacters(text)
      .split(/[\r\n]/)
      .flatMap((line) => line.replace(/\p{Cc}/gu, ' ').trim() || []);
  }

  stop(): Promise<void> {
    this.end();
    return this.ended;
  }

  /** Workers that survive their parent would hold on to the GPUs. */
  private killGroup(): void {
    try {
      if (this.child.pid) process.kill(-this.child.pid, 'SIGKILL');
    } catch (error) {
      // The group is gone already; macOS says EPERM while only zombies remain.
      if (codeOf(error) !== 'ESRCH' && codeOf(error) !== 'EPERM') throw error;
    }
  }
}
