import { join } from 'node:path';
import { z } from 'zod';
import { NotFoundError } from '../domain/errors.js';
import { foldName, listNames, parseName } from '../domain/names.js';
import type { Store } from './store.js';
import { readStored, readToChange, withStoredLock, writeStored } from './stored-file.js';

const collectionsSchema = z.array(z.object({ name: z.string(), recording_ids: z.array(z.string()) }));
type Collection = z.infer<typeof collectionsSchema>[number];

const pathOf = (store: Store): string => join(store.home, 'collections.json');

/** By name. Release 1.0 removes recordings and knows no collections, so those that are gone are left out here. */
export async function listCollections(store: Store): Promise<Collection[]> {
  const stored = (await readStored(pathOf(store), collectionsSchema, store.onDamage)) ?? [];
  const listed = new Set(stored.length > 0 ? await store.ids() : []);
  return stored
    .map(({ name, recording_ids: ids }) => ({ name, recording_ids: ids.filter((id) => listed.has(id)) }))
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
}

export function findCollection(all: Collection[], name: string): Collection {
  const found = called(all, name);
  if (found) return found;
  const known =
    all.length > 0 ? `The collections are ${listNames(all.map((one) => one.name))}.` : 'There are none yet.';
  throw new NotFoundError(`There is no collection ${JSON.stringify(name)}. ${known}`);
}

/** Makes the collection if there is none of that name. */
export function addToCollection(store: Store, typed: string, ids: string[]): Promise<Collection> {
  const name = parseName(typed, 'collection');
  return change(store, (all) => {
    const collection = called(all, name) ?? { name, recording_ids: [] };
    if (!all.includes(collection)) all.push(collection);
    collection.recording_ids = [...new Set([...collection.recording_ids, ...ids])];
    return collection;
  });
}

/** Without `ids`, the collection itself goes. Returns what is left of it. */
export function removeFromCollection(store: Store, name: string, ids?: string[]): Promise<Collection> {
  return change(store, (all) => {
    const collection = findCollection(all, name);
    if (ids === undefined) all.splice(all.indexOf(collection), 1);
    return takeOut(collection, ids ?? collection.recording_ids);
  });
}

export async function leaveCollections(store: Store, recordingId: string): Promise<void> {
  if ((await listCollections(store)).some(({ recording_ids: ids }) => ids.includes(recordingId)))
    await change(store, (all) => all.map((collection) => takeOut(collection, [recordingId])));
}

function called(all: Collection[], name: string): Collection | undefined {
  return all.find((collection) => foldName(collection.name) === foldName(name));
}

function takeOut(collection: Collection, ids: string[]): Collection {
  const leaving = new Set(ids);
  collection.recording_ids = collection.recording_ids.filter((id) => !leaving.has(id));
  return collection;
}

/** `edit` changes the collections in place. */
function change<T>(store: Store, edit: (all: Collection[]) => T): Promise<T> {
  const path = pathOf(store);
  return withStoredLock(path, async () => {
    const all = (await readToChange(path, collectionsSchema, store.onDamage)) ?? [];
    const listed = new Set(await store.ids());
    for (const one of all) one.recording_ids = one.recording_ids.filter((id) => listed.has(id));
    const result = edit(all);
    await writeStored(path, all);
    return result;
  });
}
