import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import { causeOf, SonicError } from '../../domain/errors.js';
import { isOutage } from '../session/outages.js';
import type { Session } from '../session/session.js';
import { noWorkerNotice, silentWorker } from './waits.js';

const ATTEMPT_MS = 5000;
const RETRY_MS = 500;
const LONGEST_TROUBLE_MS = 120_000;

/**
 * Sends an update until a worker takes it. Meanwhile it keeps the embedded server and worker up, and says what it waits
 * for. `send` must give every attempt the same update id, so that Temporal applies it once.
 */
export async function sendUpdate<T>(session: Session, queue: string, send: (client: Client) => Promise<T>): Promise<T> {
  try {
    for (let troubleSinceMs: number | undefined; ; await sleep(RETRY_MS)) {
      const client = await session.temporal(queue);
      try {
        const reply = await attempt(client, send);
        if (reply) return reply.value;
        session.work.notify?.({ text: (await noWorkerNotice(session, client, queue)) ?? silentWorker(session) });
        troubleSinceMs = undefined;
      } catch (error) {
        // Temporal refuses updates after two workflow tasks in a row have failed or, on a busy machine, timed out.
        const busy = /Workflow Task in failed state/.test(causeOf(error).message);
        if (!busy && !isOutage(error)) throw error;
        troubleSinceMs ??= Date.now();
        if (Date.now() - troubleSinceMs > LONGEST_TROUBLE_MS) throw givenUp(busy);
        session.work.notify?.({
          text: busy ? 'The worker has failed or is overloaded; trying again' : 'Waiting for Temporal',
        });
      }
    }
  } finally {
    session.work.notify?.(undefined);
  }
}

/** Undefined if no worker has taken the update yet. */
async function attempt<T>(client: Client, send: (client: Client) => Promise<T>): Promise<{ value: T } | undefined> {
  try {
    return { value: await client.withDeadline(Date.now() + ATTEMPT_MS, () => send(client)) };
  } catch (error) {
    if ((error as Error).name === 'WorkflowUpdateRPCTimeoutOrCancelledError') return undefined;
    throw error;
  }
}

function givenUp(busy: boolean): SonicError {
  const cause = busy
    ? 'For two minutes the worker has failed on this workflow, or run out of time. See its log and the load of its machine'
    : 'Temporal has been out of reach for two minutes. Run `sonic doctor`';
  return new SonicError(`${cause}, then run the command again.`);
}
