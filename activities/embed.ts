import type { IndexRef } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** Brings the catalogue and this host's search cache up to date, so that the first question does not pay for it. */
export async function embed(
  { store, search }: ActivityServices,
  { recording, index }: Caller & { recording: Recording; index: IndexRef },
  work: WorkContext,
): Promise<void> {
  await store.catalog(recording, index.layers);
  await search.update(index, work);
}
