import { createHash } from 'node:crypto';
import type { IndexRef, Passage, PassageSource } from '../../src/domain/passage.js';
import { perceptionGrid, windowAt } from '../../src/domain/windows.js';
import type { Store } from '../../src/store/store.js';

export const passageOf = (source: PassageSource) => (start: number, end: number, text: string) => ({
  start,
  end,
  text,
  source,
});
export const [said, cue, slide, caption] = (['speech', 'subtitles', 'screen_text', 'caption'] as const).map(passageOf);

/** Stores passages as indexing does, window by window, and lists the recording in the catalog. */
export async function addRecording(
  store: Store,
  name: string,
  passages: Passage[],
  options: { key?: string; durationSec?: number } = {},
): Promise<IndexRef> {
  const { key = 'k1', durationSec = Math.max(...passages.map(({ end }) => end)) } = options;
  const id = createHash('sha256').update(name).digest('hex').slice(0, 16);
  const grid = perceptionGrid(durationSec);
  const layers = [...new Set(passages.map(({ source }) => source))].map((source) => ({ source, key, grid }));
  for (const layer of layers) {
    for (let window = 0; window < grid.count; window++) {
      const { start, end } = windowAt(grid, window);
      const own = passages.filter(
        (passage) => passage.source === layer.source && passage.start >= start && passage.start < end,
      );
      if (own.length > 0) await store.writeWindow(id, layer, window, { passages: own, evidence: {} });
    }
  }
  await store.catalog({ id, name, file: `/media/${name}`, durationSec, warnings: [] }, layers);
  return { recordingId: id, layers };
}

/** A stand-in for tests of the cache: each text gets an unrelated vector, and is noted. */
export function countingEmbedder(key = 'stand-in') {
  const texts: string[] = [];
  return {
    texts,
    key: async () => key,
    embed: async (batch: string[]) => {
      texts.push(...batch);
      return batch.map((text) =>
        Float32Array.from(createHash('shake256', { outputLength: 384 }).update(text).digest(), (byte) => byte - 127.5),
      );
    },
    embedWords: async (batch: string[]) => batch.map(() => []),
  };
}
