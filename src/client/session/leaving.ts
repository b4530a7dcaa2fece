import type { Client } from '@temporalio/client';
import { remoteDestinations } from '../../config/destinations.js';
import { type Destination, describeDestinations } from '../../domain/destination.js';
import type { IndexInput } from '../../domain/request.js';
import { TASK_QUEUE } from '../../domain/run.js';
import { resolveEngine } from '../../model/resolve-engine.js';
import { markTold } from '../../store/told-hosts.js';
import { destinationsOfWorker } from '../../temporal/worker-identity.js';
import { pollingWorkers } from '../../temporal/workers.js';
import type { Session } from './session.js';

/** Whether a job takes part in a piece of work. All do in a question; `index` is the input of an index alone. */
export function takesPart({ job }: Destination, index?: IndexInput): boolean {
  if (!index) return true;
  return job !== 'reasoner' && (index.sources?.includes(job === 'model' ? 'caption' : 'speech') ?? true);
}

/**
 * Says where the work that is about to start will send a recording's content: once for each host, and again only if
 * that host is to get a new kind of content. With the user's own Temporal service, the workers that poll decide.
 */
export async function announceHosts(session: Session, client: Client, index?: IndexInput): Promise<void> {
  const { settings, embedded, store } = session;
  const destinations = embedded
    ? await remoteDestinations(settings, await resolveEngine(settings))
    : (await pollingWorkers(client, TASK_QUEUE)).flatMap(destinationsOfWorker);
  const used = destinations.filter((destination) => takesPart(destination, index));
  const untold = new Set<string>();
  for (const { host, content } of used) {
    for (const kind of content) if (await markTold(store.home, host, kind)) untold.add(host);
  }
  for (const sentence of describeDestinations(used.filter(({ host }) => untold.has(host))))
    session.warn({ code: 'leaves_machine', message: `${sentence} Sonic says this once for each host.` });
}

/** For a command that follows work: a worker of the user's own service may have come only since the work was started. */
export function lateAnnouncer(session: Session, index?: IndexInput): (client: Client) => Promise<void> {
  let done = session.embedded !== undefined;
  return async (client) => {
    if (done || (await pollingWorkers(client, TASK_QUEUE)).length === 0) return;
    await announceHosts(session, client, index);
    done = true;
  };
}
