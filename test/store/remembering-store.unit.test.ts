import { expect, it, vi } from 'vitest';
import type { Layer } from '../../src/domain/passage.js';
import { RememberingStore } from '../../src/store/remembering-store.js';
import { renameSpeaker } from '../../src/store/speakers.js';
import { Store } from '../../src/store/store.js';
import { writeStored } from '../../src/store/stored-file.js';
import { tempDir } from '../support/temp.js';

const ID = 'abcdef12';
const layerOf = (source: Layer['source']): Layer => ({ source, key: 'a', grid: { durationSec: 120, count: 2 } });
const [speech, subtitles] = [layerOf('speech'), layerOf('subtitles')];
const index = { recordingId: ID, layers: [speech] };
const FIRST = { start: 0, end: 4, text: 'The roof leaks.' };

const write = (store: Store, layer: Layer, window: number, line: object) =>
  store.writeWindow(ID, layer, window, { passages: [{ ...FIRST, source: layer.source, ...line }], evidence: {} });

/** A worker's store that has read a recording once, and another process's view of the same folder. */
async function afterOneReading() {
  const other = new Store(tempDir());
  await write(other, speech, 0, {});
  await other.catalog({ id: ID, file: '/a.wav', name: 'a.wav', durationSec: 120, warnings: [] }, [speech, subtitles]);
  await other.writeVoices(ID, { basis: '', turns: [[{ start: 0, end: 4 }]] });
  const worker = new RememberingStore(other.home);
  return { worker, other, first: await worker.passages(index) };
}

it('reads no window again while nothing changes, whatever a caller does to its list', async () => {
  const { worker, first } = await afterOneReading();
  const readWindow = vi.spyOn(worker, 'readWindow');
  first.pop();
  expect(await worker.passages(index)).toEqual([{ ...FIRST, source: 'speech', speaker: 'Speaker 1' }]);
  expect(readWindow).not.toHaveBeenCalled();
});

it.each<[string, (store: Store) => Promise<unknown>]>([
  ['adds a window', (store) => write(store, speech, 1, { start: 70, end: 74 })],
  ['names a speaker', (store) => renameSpeaker(store, ID, 'Speaker 1', 'Chair')],
  ['groups the voices anew', (store) => store.writeVoices(ID, { basis: '', turns: [] })],
  ['reads subtitles that name the speaker', (store) => write(store, subtitles, 0, { speaker: 'Chair' })],
  [
    'corrects a line',
    (store) =>
      writeStored(store.correctionsFile(ID), [
        { ...FIRST, source: 'speech', heard: FIRST.text, text: 'The roof creaks.', correctedAt: '2026-01-01' },
      ]),
  ],
  ['removes the recording', (store) => store.remove(ID)],
])('gives the new passages once another process %s', async (_, change) => {
  const { worker, other, first } = await afterOneReading();
  await change(other);
  const now = await other.passages(index);
  expect(now).not.toEqual(first);
  expect(await worker.passages(index)).toEqual(now);
});
