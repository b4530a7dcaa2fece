import type { AnswerContext } from '../../src/domain/answer-context.js';
import type { Store } from '../../src/store/store.js';

/** A step may run on another host than the one that took stock, and must not read a part of the index for the whole. */
export async function assertWholeIndex(store: Store, { recording, index }: AnswerContext): Promise<void> {
  if (await store.showsAllOf({ ...index, recording, complete: false })) return;
  // Not a SonicError: a shared disk may show the rest to the next attempt.
  throw new Error(
    `Some of the index of ${recording.name} is missing from ${store.home} on this worker. ` +
      'Check that all workers share one SONIC_HOME, then ask again.',
  );
}
