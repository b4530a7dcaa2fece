import { ApplicationFailure, Context } from '@temporalio/activity';
import { messageOf, SonicError } from '../../src/domain/errors.js';
import type { Caller, WorkContext } from '../../src/domain/work-context.js';
import { explainWriteError } from '../../src/files/write-errors.js';
import { type Heartbeat, Heartbeats } from './heartbeats.js';

const MOST_FAILURES = 4;

/** Runs an activity's work with heartbeats and cancellation, and tells Temporal which errors are worth a retry. */
export async function runActivity<T>(
  caller: Pick<Caller, 'background'>,
  action: (work: WorkContext) => Promise<T>,
): Promise<T> {
  const context = Context.current();
  const cancelled = context.cancellationSignal;
  const failures = (context.info.heartbeatDetails as Heartbeat | undefined)?.failures ?? 0;
  const stop = new AbortController();
  const cancel = (): void => stop.abort(cancelled.reason);
  if (cancelled.aborted) cancel();
  cancelled.addEventListener('abort', cancel);

  let heartbeats: Heartbeats | undefined;
  try {
    // Stalled work may not heed its signal, so it is left behind. All that it can still write is written atomically.
    return await new Promise<T>((resolve, reject) => {
      const send = (beat: Omit<Heartbeat, 'failures'>): void => context.heartbeat({ ...beat, failures });
      heartbeats = new Heartbeats(send, cancelled, (stall) => {
        reject(stall);
        stop.abort(stall);
      });
      action({ ...heartbeats.reports, signal: stop.signal, background: caller.background }).then(resolve, reject);
    });
  } catch (thrown) {
    cancelled.throwIfAborted();
    const error = explainWriteError(thrown, (thrown as { path?: string } | undefined)?.path ?? 'to the store');
    if (error instanceof SonicError) throw ApplicationFailure.nonRetryable(error.message, error.name);
    context.heartbeat({
      failures: failures + 1,
      notice: { text: `Trying again after an error: ${messageOf(error)}` },
    } satisfies Heartbeat);
    throw ApplicationFailure.fromError(error, { nonRetryable: failures + 1 >= MOST_FAILURES });
  } finally {
    heartbeats?.stop();
  }
}
