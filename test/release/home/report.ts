import { createHash } from 'node:crypto';
import type { Sonic } from '../../../src/client/index.js';
import type { Running } from '../running.js';
import { THREAD } from './files.js';

const SEARCHES = ['the vote was six to one', 'builders arrive', 'warranty', 'eighty four thousand visits'];

const asJson = (value: unknown) => JSON.parse(JSON.stringify(value));

async function byKey<T>(keys: string[], read: (key: string) => Promise<T>): Promise<Record<string, T>> {
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await read(key)])));
}

/** What the client says of a home from its JSON files alone. */
export async function reportStored(sonic: Sonic) {
  const [recordings, runs] = [await sonic.library.list(), await sonic.runs()];
  const ids = recordings.map(({ id }) => id);
  return asJson({
    recordings,
    passages: await byKey(ids, (id) => sonic.library.passages(id)),
    transcripts: await byKey(ids, (id) => sonic.library.transcript(id)),
    runs,
    statuses: await byKey(
      runs.map(({ run_id }) => run_id),
      (id) => sonic.status(id),
    ),
  });
}

/** What people have added to the recordings. Release 1.0 had none of it. */
export async function reportEdited({ library }: Sonic) {
  const ids = (await library.list()).map(({ id }) => id);
  return asJson({
    speakers: await byKey(ids, (id) => library.speakers(id)),
    corrections: await byKey(ids, (id) => library.corrections(id)),
    collections: await library.collections(),
  });
}

/** What the server says of a home whose media are in place. */
export async function reportServed({ server }: Running) {
  const items = async (path: string) => (await server.call(path)).body.items;
  const idsOf = async (path: string) => (await items(path)).map((item: any) => item.id ?? item.batch_id);
  const thread = await items(`/v1/threads/${encodeURIComponent(THREAD)}`);
  return {
    threads: await items('/v1/threads'),
    turns: thread.map(({ run_id, query, result }) => ({ run_id, query, response: result.response })),
    batches: await items('/v1/batches'),
    rows: await byKey(await idsOf('/v1/batches'), (id) => items(`/v1/batches/${id}/rows`)),
    media: await byKey(await idsOf('/v1/recordings'), async (id) => {
      const response = await server.send(`/v1/recordings/${id}/media`);
      const bytes = Buffer.from(await response.arrayBuffer());
      return { status: response.status, sha256: createHash('sha256').update(bytes).digest('hex') };
    }),
  };
}

/** The best hit of each search. */
export function reportFound(sonic: Sonic) {
  return byKey(SEARCHES, async (words) => (await sonic.library.search(words))[0]);
}
