import { join } from 'node:path';
import { z } from 'zod';
import type { Store } from './store.js';
import { readStored, writeStored } from './stored-file.js';

function pathOf(store: Store, recordingId: string, layerKey: string): string {
  return join(store.folderOf(recordingId), 'vocabularies', `${layerKey}.json`);
}

/** The terms with which a speech layer is corrected; none for one that is as it was heard. */
export async function readVocabulary(store: Store, recordingId: string, layerKey: string): Promise<string[]> {
  return (await readStored(pathOf(store, recordingId, layerKey), z.array(z.string()), store.onDamage)) ?? [];
}

export function writeVocabulary(store: Store, recordingId: string, layerKey: string, terms: string[]): Promise<void> {
  return writeStored(pathOf(store, recordingId, layerKey), terms);
}

/** Those of the recording's newest speech layer. */
export async function lastVocabulary(store: Store, recordingId: string): Promise<string[]> {
  const layer = (await store.entry(recordingId))?.layers.find(({ source }) => source === 'speech');
  return layer ? readVocabulary(store, recordingId, layer.key) : [];
}
