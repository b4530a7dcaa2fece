import { join } from 'node:path';
import { expect, it } from 'vitest';
import type { Scope } from '../../src/domain/library.js';
import { addToCollection, listCollections, removeFromCollection } from '../../src/store/collections.js';
import { findRecording } from '../../src/store/find-recording.js';
import { recordingsIn } from '../../src/store/scope.js';
import { Store } from '../../src/store/store.js';
import { writeStored } from '../../src/store/stored-file.js';
import { tempDir } from '../support/temp.js';

const IDS = ['aaaaaaaa11', 'aaaaaaaa22', 'bbbbbbbb33', 'cccccccc44'] as const;
const [A, B, C, D] = IDS;
const recordingOf = (id: string, name: string, file = `/${id}/${name}`) => ({
  id,
  name,
  file,
  durationSec: 1,
  warnings: [],
});

async function libraryOf(...names: string[]) {
  const store = new Store(tempDir());
  for (const [i, name] of names.entries()) await store.catalog(recordingOf(IDS[i]!, name), []);
  return store;
}

it('finds a recording by id, name, the start of an id or its path, and refuses a name that several have', async () => {
  const store = await libraryOf('talk.mp4', 'talk.mp4', 'Sia\u0302n.mp4', 'Talk.mp4');
  const idOf = async (named: string) => (await findRecording(store, named)).recording.id;
  const named = [B, 'siân.MP4', 'Talk.mp4', 'bbbbbb', `/${A}/talk.mp4`];
  expect(await Promise.all(named.map(idOf))).toEqual([B, C, D, C, A]);
  for (const several of ['talk.mp4', 'aaaaaa'])
    await expect(idOf(several)).rejects.toThrow(new RegExp(`several recordings(?=.*${A})(?=.*${B})`));
  for (const none of ['bbb', '', '../catalog']) await expect(idOf(none)).rejects.toThrow(/There is no recording/);
});

it('keeps a given name when the file is seen again, also by a release that knows no such names', async () => {
  const store = await libraryOf('talk.mp4');
  await store.rename(A, 'Budget');
  const entry = await store.catalog(recordingOf(A, 'copy.mp4'), []);
  expect(entry.recording).toMatchObject({ name: 'Budget', file: `/${A}/copy.mp4` });
  const { layers, revision, complete, addedAt } = entry;
  const ofFirstRelease = { recording: recordingOf(A, 'talk.mp4'), layers, revision, complete, addedAt };
  await writeStored(join(store.home, 'catalog', `${A}.json`), ofFirstRelease);
  expect((await store.entries())[0]?.recording.name).toBe('Budget');
});

it("follows a file that is renamed, but keeps a request's name over a file's", async () => {
  const store = await libraryOf('talk.mp4');
  const nameAfter = async (name: string, file: string) =>
    (await store.catalog(recordingOf(A, name, file), [])).recording.name;
  expect(await nameAfter('moved.mp4', '/moved.mp4')).toBe('moved.mp4');
  expect(await nameAfter('Budget', '/moved.mp4')).toBe('Budget');
  expect(await nameAfter('moved.mp4', '/moved.mp4')).toBe('Budget');
});

it('takes a scope for its collection and those named, each once', async () => {
  const store = await libraryOf('a', 'b', 'c', 'd');
  await Promise.all([A, B].map((id) => addToCollection(store, 'Wards', [id])));
  await addToCollection(store, '__proto__', []);
  const namesIn = async (scope: Scope) =>
    (await recordingsIn(store, scope)).map(({ recording }) => recording.name).sort();
  expect(await namesIn({})).toEqual(['a', 'b', 'c', 'd']);
  expect(await namesIn({ collection: 'wards', recordings: ['b', C, 'c'] })).toEqual(['a', 'b', 'c']);
  expect(await namesIn({ collection: '__proto__' })).toEqual([]);
  await expect(namesIn({ collection: 'Words' })).rejects.toThrow(/no collection "Words".*"Wards"/);
  await expect(namesIn({ recordings: ['a', 'e'] })).rejects.toThrow(/no recording "e"/);
});

it('lists no recording that has left the library, and removes a collection only when no recordings are named', async () => {
  const store = await libraryOf('a', 'b');
  await addToCollection(store, 'Wards', [A, B]);
  await store.remove(A);
  expect(await listCollections(store)).toEqual([{ name: 'Wards', recording_ids: [B] }]);
  expect(await removeFromCollection(store, 'Wards', [])).toEqual({ name: 'Wards', recording_ids: [B] });
  await removeFromCollection(store, 'Wards');
  expect(await listCollections(store)).toEqual([]);
});
