import { setTimeout as sleep } from 'node:timers/promises';
import { SonicError } from '../../domain/errors.js';

const RETRY_MS = 500;
const UNREACHABLE_MS = 120_000;

/** Tells a Temporal service that is down, which is worth waiting for, from any other failure. */
export function isOutage(error: unknown): boolean {
  for (let cause = error; cause instanceof Error; cause = cause.cause) {
    // gRPC's CANCELLED, DEADLINE_EXCEEDED, RESOURCE_EXHAUSTED, INTERNAL and UNAVAILABLE.
    if (
      [1, 4, 8, 13, 14].includes((cause as { code?: number }).code ?? 0) ||
      /Channel has been shut down|Failed to connect before the deadline/.test(cause.message)
    )
      return true;
  }
  return false;
}

interface Polling<T> {
  /** One look at Temporal. It yields what it finds, and returns true if there is nothing more to follow. */
  poll(): AsyncGenerator<T, boolean>;
  /** Tells the follower of an outage. */
  report(notice: string): AsyncIterable<T> | Iterable<T>;
  /** How to go on, if the outage lasts. */
  advice: string;
  signal?: AbortSignal;
}

/** Polls to the end, through any outage of Temporal that is shorter than two minutes. */
export async function* pollThroughOutages<T>({ poll, report, advice, signal }: Polling<T>): AsyncGenerator<T> {
  for (let reachedMs = Date.now(); ; ) {
    try {
      if (yield* poll()) return;
      reachedMs = Date.now();
    } catch (error) {
      signal?.throwIfAborted();
      if (!isOutage(error)) throw error;
      if (Date.now() - reachedMs > UNREACHABLE_MS)
        throw new SonicError(`Temporal has been out of reach for two minutes. ${advice}`);
      yield* report('Waiting for Temporal');
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}
