import type { IndexRef } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

interface EmbedInput extends Caller {
  recording: Recording;
  index: IndexRef;
  /** Other work is under way, and has the line of progress. */
  quiet?: boolean;
  /** The catalogue alone is brought up to date. */
  skip?: boolean;
}

/** Brings the catalogue and this host's search cache up to date, so that the first question does not pay for it. */
export async function embed(
  { store, search }: ActivityServices,
  { recording, index, quiet, skip }: EmbedInput,
  work: WorkContext,
): Promise<void> {
  await store.catalog(recording, index.layers);
  if (!skip) await search.update(index, quiet ? { ...work, notify: undefined } : work);
}
