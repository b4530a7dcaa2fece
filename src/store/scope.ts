import type { Scope } from '../domain/library.js';
import { findCollection, listCollections } from './collections.js';
import { finderOf } from './find-recording.js';
import type { CatalogEntry } from './formats.js';
import type { Store } from './store.js';

/** The library's recordings that a scope means, each once, newest first. */
export async function recordingsIn(store: Store, { collection, recordings }: Scope): Promise<CatalogEntry[]> {
  const finder = await finderOf(store);
  if (collection === undefined && recordings === undefined) return finder.entries;
  const ids = new Set(
    collection === undefined ? [] : findCollection(await listCollections(store), collection).recording_ids,
  );
  for (const named of recordings ?? []) ids.add(finder.find(named).recording.id);
  return finder.entries.filter(({ recording }) => ids.has(recording.id));
}
