import { join } from 'node:path';
import { SonicError } from '../domain/errors.js';
import type { WorkContext } from '../domain/work-context.js';
import { LockedError, withLock } from '../files/lock.js';
import type { EmbeddedState } from './state.js';

/** How long a command waits for the server, a worker or another command. The supervisor gives up sooner, and says why. */
export const LONGEST_WAIT_MS = 150_000;
const STALE_MS = 5000;
const QUIET_MS = 10_000;

/** One command at a time starts or stops things. Whoever takes the lock over finds what was done in the state files. */
export async function withStartLock<T>(
  state: EmbeddedState,
  work: WorkContext,
  action: () => Promise<T>,
  longestWaitMs = LONGEST_WAIT_MS,
): Promise<T> {
  const options = { staleMs: STALE_MS, longestWaitMs, signal: work.signal };
  try {
    return await withLock(join(state.folder, 'start'), options, action);
  } catch (error) {
    if (!(error instanceof LockedError)) throw error;
    throw new SonicError(
      `${error.message} It is a sonic command that is starting or stopping the embedded Temporal server. End that command, and run this one again.`,
    );
  }
}

/** Says what is being waited for, if that takes more than a moment. */
export async function sayIfSlow<T>(work: WorkContext, text: string, waiting: Promise<T>): Promise<T> {
  let said = false;
  const timer = setTimeout(() => {
    said = true;
    work.notify?.({ text });
  }, QUIET_MS);
  try {
    return await waiting;
  } finally {
    clearTimeout(timer);
    if (said) work.notify?.(undefined);
  }
}
