import { join } from 'node:path';
import { z } from 'zod';
import { type Chapter, chapterSchema } from '../domain/result.js';
import type { Store } from './store.js';
import { readStored, writeStored } from './stored-file.js';

const pathOf = (store: Store, recordingId: string): string => join(store.folderOf(recordingId), 'chapters.json');

/** The chapters of the model's latest summary of the whole recording. */
export function readChapters(store: Store, recordingId: string): Promise<Chapter[] | undefined> {
  return readStored(pathOf(store, recordingId), z.array(chapterSchema), store.onDamage);
}

export function writeChapters(store: Store, recordingId: string, chapters: Chapter[]): Promise<void> {
  return writeStored(pathOf(store, recordingId), chapters);
}
