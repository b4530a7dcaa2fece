import type { IndexRef } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { Caller } from '../src/domain/work-context.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

export type Embed = (input: Caller & { recording: Recording; index: IndexRef }) => Promise<void>;

/** Brings the catalogue and this host's search cache up to date, so that the first question does not pay for it. */
export function createEmbed({ store, search }: Dependencies): Embed {
  return ({ recording, index, ...caller }) =>
    attend(caller, async (task) => {
      await store.catalog(recording, index.layers);
      await search.update(index, task);
    });
}
