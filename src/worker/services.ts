import type { Logger } from 'pino';
import type { ActivityServices } from '../../activities/runner/services.js';
import type { Settings } from '../domain/settings.js';
import { createModels } from '../model/create.js';
import type { ApiKeys } from '../model/jobs.js';
import { createTranscriber } from '../model/served-transcriber.js';
import { Perception } from '../perception/perception.js';
import { embedderOf } from '../perception/search-embedder.js';
import { SearchIndex } from '../search/search-index.js';
import { RememberingStore } from '../store/remembering-store.js';
import { Runs } from '../store/runs.js';
import type { Observer } from './observer.js';

/** What a worker lends to its activities. Nothing is fetched, started or contacted until it is needed. */
export async function createServices(
  options: { home: string; settings: Settings; apiKeys?: ApiKeys },
  log: Logger,
  observer: Observer,
): Promise<ActivityServices> {
  const { home, settings, apiKeys } = options;
  const store = new RememberingStore(home, (path) =>
    log.warn({ path }, 'A store file is damaged, and is treated as missing'),
  );
  // With speech off, no sound may go to it, not even the samples that check subtitles.
  const transcriber = settings.perception.speech ? createTranscriber(settings, { apiKeys, log }) : undefined;
  const perception = new Perception(settings.perception, settings.limits, transcriber);
  const embedder = embedderOf(perception);
  const { model, reasoner } = await createModels(settings, {
    apiKeys,
    home,
    log,
    registry: observer.registry,
  });
  const search = new SearchIndex(store, embedder);
  return {
    settings,
    engine: model?.engine ?? 'local',
    store,
    runs: new Runs(store),
    perception,
    embedder,
    search,
    model,
    reasoner,
    countWindow: observer.countWindow,
  };
}

export async function closeServices({ search, model, reasoner, perception }: ActivityServices): Promise<void> {
  search.close();
  await Promise.all([model?.close(), reasoner?.close(), perception.close()]);
}
