import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { SetupError } from '../domain/errors.js';
import type { Limits } from '../domain/settings.js';
import type { WorkContext } from '../domain/work-context.js';

const KEPT_LINES = 8;
/** How the shell and the loader say that a program could not be started. */
const NOT_STARTED = [126, 127];

/** A tool stopped making progress and was killed. An activity is tried again after it. */
export class StallError extends Error {
  override readonly name = 'StallError';
}

/** What ffmpeg or ffprobe said, and how it ended. */
export class ToolLog {
  /** It exited by itself, with an error. */
  failed = false;
  /** ffmpeg caught SIGINT or SIGTERM, and its output stops early for that reason alone. */
  interrupted = false;
  errorCount = 0;
  /** The first errors and the last ones. */
  readonly errors: string[] = [];

  /** `onLine` returns true for a line that shows progress. */
  constructor(private readonly onLine?: (line: string) => boolean) {}

  /** Returns whether the line shows progress. */
  add(line: string): boolean {
    this.interrupted ||= line.startsWith('[info] Exiting normally, received signal');
    const error = /\[(?:error|fatal|panic)\] (.*)|\[warning\] (.*corrupt.*)/i.exec(line);
    // The muxer's complaint about overlapping timestamps says nothing about damage.
    if (error && !line.includes('monotonic')) {
      this.errorCount++;
      if (this.errors.push((error[1] ?? error[2] ?? '').slice(0, 300)) > KEPT_LINES)
        this.errors.splice(KEPT_LINES / 2, 1);
    }
    return this.onLine?.(line) ?? false;
  }

  get summary(): string {
    return [...new Set(this.errors.map((error) => error.trim().replace(/\.$/, '')))].join('; ') || 'no reason given';
  }
}

/** Output options for a job that may write nothing to its pipe for long. Pair them with `progressLog`. */
export const REPORT_PROGRESS = ['-progress', 'pipe:2'];

/** A log for which a job is alive as long as its output advances. */
export function progressLog(onProgress?: (doneSec: number) => void): ToolLog {
  const latest = new Map<string, string>();
  return new ToolLog((line) => {
    const [, key, value] = /^(frame|total_size|out_time_us)=(\d+)$/.exec(line) ?? [];
    if (!key || !value || latest.get(key) === value) return false;
    latest.set(key, value);
    if (key === 'out_time_us') onProgress?.(Number(value) / 1e6);
    return true;
  });
}

/**
 * Yields a child's output and kills the child on abort, on a stall, and when the caller stops reading.
 * While the caller is not waiting for output, the child neither counts as stalled nor keeps Node running.
 */
export async function* readToolOutput(
  child: ChildProcessWithoutNullStreams,
  { tool, path, log }: { tool: string; path: string; log: ToolLog },
  { signal, limits, advanced }: WorkContext & { limits: Limits },
): AsyncGenerator<Buffer> {
  let failure: unknown;
  let stallTimer: NodeJS.Timeout | undefined;
  const stop = (reason?: unknown): void => {
    failure ??= reason;
    child.kill('SIGKILL');
    child.stdout.destroy();
    // A process stuck on a dead disk never closes its pipes.
    if (reason) child.emit('abandoned');
  };
  const onAbort = (): void => stop(signal?.reason);
  const onStall = (): void =>
    stop(
      new StallError(
        `${tool} produced nothing from ${path} for ${limits.ffmpeg_stall_sec} s and was stopped. ` +
          'Check the disk that holds the file, or raise limits.ffmpeg_stall_sec.',
      ),
    );
  const watched = async <T>(work: Promise<T>): Promise<T> => {
    stallTimer = setTimeout(onStall, Math.min(limits.ffmpeg_stall_sec * 1000, 2 ** 31 - 1));
    try {
      return await work;
    } finally {
      clearTimeout(stallTimer);
      stallTimer = undefined;
    }
  };

  const closed = new Promise((resolve) => child.once('close', resolve).once('abandoned', resolve));
  child.on('error', stop);
  createInterface({ input: child.stderr }).on('line', (line) => {
    if (!log.add(line)) return;
    stallTimer?.refresh();
    advanced?.();
  });
  for (const handle of [child, child.stdin, child.stdout, child.stderr]) (handle as Socket).unref();
  signal?.addEventListener('abort', onAbort);
  if (signal?.aborted) onAbort();

  // Node discards a child's unread output when it exits, unless something listens for it.
  const chunks: AsyncIterator<Buffer> = child.stdout.on('readable', () => {})[Symbol.asyncIterator]();
  try {
    for (let next = await watched(chunks.next()); !next.done; next = await watched(chunks.next())) {
      advanced?.();
      yield next.value;
    }
    await watched(closed);
  } catch (error) {
    failure ??= error;
  } finally {
    signal?.removeEventListener('abort', onAbort);
    stop();
    await watched(closed);
  }
  if (failure) throw failure;
  if (child.signalCode) throw new Error(`${tool} was killed by ${child.signalCode} while it read ${path}.`);
  if (log.interrupted) throw new Error(`${tool} was interrupted while it read ${path}.`);
  if (NOT_STARTED.includes(child.exitCode ?? 0) && log.errorCount === 0)
    throw new SetupError(`${tool} no longer starts. Run \`sonic doctor\`, which checks it again and says what to do.`);
  log.failed = child.exitCode !== 0;
}
