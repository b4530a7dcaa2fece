import { hostname } from 'node:os';
import { type Destination, destinationSchema } from '../domain/destination.js';

/** Temporal refuses an identity of more than 1,000 bytes. */
const LONGEST_IDENTITY = 950;
const MORE = 'further-hosts';

/**
 * A worker's name in Temporal, such as `41@node7 model:pictures+text@api.example.com`. It says where the worker sends
 * content, since a client of the user's own service can read it before it starts anything, and cannot read the settings.
 */
export function workerIdentity(destinations: readonly Destination[]): string {
  const wordOf = ({ job, content, host }: Destination): string => `${job}:${content.join('+')}@${host}`;
  for (let named = destinations.length; ; named--) {
    const words = destinations.map((one, i) => wordOf(i < named ? one : { ...one, host: MORE }));
    const identity = [`${process.pid}@${hostname()}`, ...new Set(words)].join(' ');
    if (identity.length <= LONGEST_IDENTITY || named === 0) return identity;
  }
}

export function destinationsOfWorker(identity: string): Destination[] {
  return [...identity.matchAll(/ (\w+):([\w+]+)@(\S+)/g)].flatMap(
    ([, job, content, host]) => destinationSchema.safeParse({ job, content: content?.split('+'), host }).data ?? [],
  );
}
