import { InputError } from '../../domain/errors.js';
import type { LibraryRequest } from '../../domain/library.js';
import type { CatalogEntry } from '../../store/formats.js';
import { recordingsIn } from '../../store/scope.js';
import type { Store } from '../../store/store.js';
import { makePlan } from '../planning/plan.js';
import type { AgentServices } from '../services.js';
import { requestForOne } from './one-of-many.js';

/** Stands for any recording, to read the question and the settings once. */
const ANY_MEDIA = { durationSec: Number.MAX_SAFE_INTEGER, warnings: [] };

/** The recordings that a question is about. Commands also call it before they start a run, to refuse bad input at once. */
export async function checkLibraryQuestion(
  store: Store,
  request: LibraryRequest,
  worker: Pick<AgentServices, 'settings' | 'engine'>,
): Promise<{ entries: CatalogEntry[] } & ReturnType<typeof makePlan>> {
  const planned = makePlan(requestForOne(request), ANY_MEDIA, worker);
  const entries = await recordingsIn(store, request);
  if (entries.length > 0) return { entries, ...planned };
  throw new InputError(
    request.collection === undefined
      ? 'The library is empty. Add recordings with `sonic index FILE`.'
      : `The collection ${JSON.stringify(request.collection)} is empty. Add to it with \`sonic collection add\`.`,
  );
}
