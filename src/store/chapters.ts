import { join } from 'node:path';
import { z } from 'zod';
import { isTranscriptAlone, type Recording } from '../domain/recording.js';
import { type Chapter, chapterSchema } from '../domain/result.js';
import { settingsSchema } from '../domain/settings.js';
import type { WorkContext } from '../domain/work-context.js';
import { hashOf } from '../files/hash.js';
import { readFileChapters } from '../media/chapters.js';
import { isUnchanged } from '../media/unchanged.js';
import type { Store } from './store.js';
import { readStored, stampOf, writeStored } from './stored-file.js';

/** A model's chapters retell the transcript, so they hold only for the corrections that it was read with. */
async function pathOf(store: Store, recordingId: string, name: 'chapters' | 'interim-chapters'): Promise<string> {
  const stamp = await stampOf(store.correctionsFile(recordingId));
  return join(store.folderOf(recordingId), stamp === undefined ? `${name}.json` : `${name}-${hashOf(stamp)}.json`);
}

/** Chapters made while windows were missing. They hold only until the index has more. */
const interimSchema = z.object({ windows: z.number().optional(), chapters: z.array(chapterSchema) });

/** The chapters of the model's latest summary of the whole recording. */
export async function readChapters(store: Store, recordingId: string): Promise<Chapter[] | undefined> {
  const whole = await readStored(await pathOf(store, recordingId, 'chapters'), z.array(chapterSchema), store.onDamage);
  if (whole) return whole;
  const interim = await readStored(await pathOf(store, recordingId, 'interim-chapters'), interimSchema, store.onDamage);
  return interim && interim.windows === (await store.entry(recordingId))?.windows ? interim.chapters : undefined;
}

export async function writeChapters(store: Store, recordingId: string, chapters: Chapter[]): Promise<void> {
  const entry = await store.entry(recordingId);
  if (entry && !(await store.showsAllOf(entry))) return;
  if (entry?.complete === false)
    await writeStored(await pathOf(store, recordingId, 'interim-chapters'), { windows: entry.windows, chapters });
  else await writeStored(await pathOf(store, recordingId, 'chapters'), chapters);
}

const fileChaptersSchema = z.array(chapterSchema.omit({ summary: true }));
export type FileChapter = z.infer<typeof fileChaptersSchema>[number];

/** The chapters that the file itself lists. They are read once, and there are none if the file was gone by then. */
export async function fileChaptersOf(store: Store, recording: Recording, work: WorkContext): Promise<FileChapter[]> {
  if (recording.hasChapters === false || isTranscriptAlone(recording)) return [];
  const path = join(store.folderOf(recording.id), 'file-chapters.json');
  const known = await readStored(path, fileChaptersSchema, store.onDamage);
  if (known || !(await isUnchanged(recording))) return known ?? [];
  const chapters = await readFileChapters(recording, { ...work, limits: settingsSchema.parse({}).limits });
  await writeStored(path, chapters);
  return chapters;
}
