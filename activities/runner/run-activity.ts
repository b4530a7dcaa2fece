import { ApplicationFailure, Context } from '@temporalio/activity';
import { messageOf, SonicError } from '../../src/domain/errors.js';
import type { Caller, Notice, WorkContext } from '../../src/domain/work-context.js';
import { explainWriteError } from '../../src/files/write-errors.js';

/** An activity's heartbeat details. */
export interface Heartbeat {
  notice?: Notice;
  /** How many attempts have thrown. Attempts lost with their worker do not count. */
  failures: number;
}

const HEARTBEAT_MS = 1000;
const MOST_FAILURES = 4;

/** Runs an activity's work with heartbeats and cancellation, and tells Temporal which errors are worth a retry. */
export async function runActivity<T>(
  caller: Pick<Caller, 'background'>,
  action: (work: WorkContext) => Promise<T>,
): Promise<T> {
  const context = Context.current();
  const signal = context.cancellationSignal;
  const heartbeat: Heartbeat = { failures: (context.info.heartbeatDetails as Heartbeat | undefined)?.failures ?? 0 };
  const notify = (notice: Notice | undefined): void => {
    heartbeat.notice = notice;
  };
  const timer = setInterval(() => context.heartbeat({ ...heartbeat }), HEARTBEAT_MS);
  try {
    return await action({ signal, notify, background: caller.background });
  } catch (thrown) {
    signal.throwIfAborted();
    const error = explainWriteError(thrown, (thrown as { path?: string } | undefined)?.path ?? 'to the store');
    if (error instanceof SonicError) throw ApplicationFailure.nonRetryable(error.message, error.name);
    const failures = heartbeat.failures + 1;
    context.heartbeat({
      failures,
      notice: { text: `Trying again after an error: ${messageOf(error)}` },
    } satisfies Heartbeat);
    throw ApplicationFailure.fromError(error, { nonRetryable: failures >= MOST_FAILURES });
  } finally {
    clearInterval(timer);
  }
}
