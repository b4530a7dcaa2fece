import { LRUCache } from 'lru-cache';
import type { IndexRef, Passage } from '../domain/passage.js';
import { Store } from './store.js';

/** About a hundred hours of speech. */
const MOST_PASSAGES = 100_000;

/** For a worker, where each step of each question would otherwise read and label every window again. */
export class RememberingStore extends Store {
  private readonly recent = new LRUCache<string, { stamps: string; passages: Passage[] }>({
    maxSize: MOST_PASSAGES,
    sizeCalculation: ({ passages }) => passages.length + 1,
  });

  override async passages(index: IndexRef): Promise<Passage[]> {
    const { recordingId, layers } = index;
    const key = layers.map((layer) => this.layerFolder(recordingId, layer)).join();
    const stamps = (await Promise.all(layers.map((layer) => this.layerStamp(recordingId, layer)))).join();
    const known = this.recent.get(key);
    const passages = known?.stamps === stamps ? known.passages : await super.passages(index);
    this.recent.set(key, { stamps, passages });
    return [...passages];
  }
}
