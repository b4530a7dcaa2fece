import type { IndexRef } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { Caller } from '../src/domain/work-context.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

export type Embed = (input: Caller & { recording: Recording; index: IndexRef }) => Promise<void>;

/** Brings the catalogue and this host's search cache up to date, so that the first question does not pay for it. */
export function createEmbed({ store, search }: ActivityServices): Embed {
  return ({ recording, index, ...caller }) =>
    runActivity(caller, async (work) => {
      await store.catalog(recording, index.layers);
      await search.update(index, work);
    });
}
