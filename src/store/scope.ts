import { NotFoundError } from '../domain/errors.js';
import type { Scope } from '../domain/library.js';
import type { CatalogEntry, Store } from './store.js';

/** The library's recordings that a scope means, newest first. */
export async function recordingsIn(store: Store, { recordings }: Scope): Promise<CatalogEntry[]> {
  const entries = await store.entries();
  if (!recordings) return entries;
  const missing = recordings.find((id) => !entries.some(({ recording }) => recording.id === id));
  if (missing !== undefined) throw new NotFoundError(`There is no recording ${JSON.stringify(missing)}.`);
  return entries.filter(({ recording }) => recordings.includes(recording.id));
}
