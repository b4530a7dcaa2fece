import { InputError } from '../src/domain/errors.js';
import type { IndexRequest } from '../src/domain/request.js';
import type { StepReport } from '../src/domain/run.js';
import {
  type FileField,
  type Files,
  keyOfReference,
  nameOfUrl,
  parseUrl,
  showUrl,
  urlsIn,
} from '../src/domain/urls.js';
import { packWarnings, type Warning } from '../src/domain/warnings.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { arrivingFolderOf } from '../src/download/copies.js';
import { dropLinks, heldLink, LinkCollector } from '../src/download/links.js';
import type { Obtained, Wanted } from '../src/download/obtain.js';
import { withLock } from '../src/files/lock.js';
import { withAbsolutePaths } from '../src/files/paths.js';
import type { Store } from '../src/store/store.js';
import type { ActivityServices } from './runner/services.js';

/** Shorter than a heartbeat's timeout, so that a killed worker's lock is free by the next attempt. */
const LOCK_STALE_MS = 10_000;

/** Downloads the request's URLs into the library, and gives the files that stand for them. */
export async function download(
  { store, settings }: Pick<ActivityServices, 'store' | 'settings'>,
  { runId, batch, request }: Caller & { batch?: string; request: IndexRequest },
  work: WorkContext,
): Promise<StepReport & { files: Files & { name: string } }> {
  const [{ obtain }, { keep }] = await Promise.all([
    import('../src/download/obtain.js'),
    import('../src/download/keep.js'),
  ]);
  const wanted = await Promise.all(urlsIn(request).map(([field, url]) => wantedOf(store, batch ?? runId, field, url)));
  if (new Set(wanted.map(({ key }) => key)).size < wanted.length)
    throw new InputError('The same URL is given twice. A recording includes its own sound and subtitles.');
  const warnings: Warning[] = [];
  const context = { ...work, store, limits: settings.limits, warn: (warning: Warning) => void warnings.push(warning) };
  const files = await withLocks(store, wanted, work, async () => {
    const all: Obtained[] = [];
    for (const one of wanted) all.push(await obtain(one, context));
    return keep(withAbsolutePaths(request), all, context);
  });
  await dropLinks(store, runId);
  return { files, ...packWarnings(warnings) };
}

async function wantedOf(store: Store, holder: string, field: FileField, reference: string): Promise<Wanted> {
  const key = keyOfReference(reference);
  if (key !== undefined) return { field, key, reference, link: await heldLink(store, holder, key) };
  const { username, password, search, hash } = parseUrl(reference);
  if (username || password || search || hash) {
    throw new InputError(
      `${showUrl(reference)} has a query, a password or a fragment, and Temporal's history keeps a workflow's input. ` +
        "Give it to the sonic command or client, or in a batch's manifest. If it held a token, replace that.",
    );
  }
  const link = await new LinkCollector(store).add(reference);
  return { field, key: link.key, reference, link };
}

/** One run at a time downloads a link. All take their locks in the same order, so that no two wait for each other. */
function withLocks<T>(store: Store, wanted: Wanted[], work: WorkContext, action: () => Promise<T>): Promise<T> {
  const [first, ...others] = [...wanted].sort((a, b) => a.key.localeCompare(b.key));
  if (!first) return action();
  const onWait = (): void => work.notify?.({ text: `Waiting for another download of ${nameOfUrl(first.reference)}` });
  const options = { staleMs: LOCK_STALE_MS, signal: work.signal, onWait };
  return withLock(arrivingFolderOf(store, first.key), options, () => withLocks(store, others, work, action));
}
