import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../domain/errors.js';
import { parseInput } from '../../domain/request.js';
import { type Chapter, chapterSchema } from '../../domain/result.js';
import type { Perception } from '../../perception/perception.js';
import type { SearchIndex } from '../../search/search-index.js';
import type { Embedder } from '../../search/vectors.js';
import { readChapters } from '../../store/chapters.js';
import type { CatalogEntry } from '../../store/formats.js';
import { recordingsIn } from '../../store/scope.js';
import { readStored, writeStored } from '../../store/stored-file.js';
import type { Session } from '../session/session.js';
import { type SearchHit, speakerFilterSchema } from './schemas.js';

/** Finding chapters takes seconds, so they are kept until the index changes. Rename the file when their method does. */
const OUTLINE_FILE = 'outline-2.json';
const outlineSchema = z.object({ revision: z.string(), chapters: z.array(chapterSchema) });

export interface SearchOptions {
  /** Searches the recordings of this collection, and those of `recordingIds`. Without either, the whole library. */
  collection?: string;
  /** Ids or names. */
  recordingIds?: string[];
  /** Only this speaker's words: a name, or a part of one. */
  speaker?: string;
  /** Default: 10. */
  limit?: number;
}

/** Search and chapters: the two readers of the library that need the embedding model. It is loaded on first use. */
export class Searcher {
  private opened?: Promise<{ perception: Perception; embedder: Embedder; index: SearchIndex }>;

  constructor(private readonly session: Session) {}

  async chapters(entry: CatalogEntry): Promise<Chapter[]> {
    const { store, work } = this.session;
    const { recording, revision } = entry;
    const summarized = await readChapters(store, recording.id);
    if (summarized) return summarized;
    const path = join(store.folderOf(recording.id), OUTLINE_FILE);
    const known = await readStored(path, outlineSchema, store.onDamage);
    if (known?.revision === revision) return known.chapters;

    const [{ chaptersOfRecording }, { embedder }] = await Promise.all([
      import('../../agent/local/outline.js'),
      this.open(),
    ]);
    const isWhole = await store.showsAllOf(entry);
    const chapters = await chaptersOfRecording(store, entry, embedder, work);
    // The recording may have been removed meanwhile.
    if (isWhole && (await store.entry(recording.id))) await writeStored(path, { revision, chapters });
    return chapters;
  }

  async search(words: string, options: SearchOptions): Promise<SearchHit[]> {
    const { max_question_chars: maxChars } = this.session.settings.limits;
    if (words.trim() === '') throw new InputError('There are no words to search for.');
    if (words.length > maxChars)
      throw new InputError(
        `The search has ${words.length} characters; the limit is ${maxChars} (limits.max_question_chars).`,
      );
    const { collection, recordingIds: recordings, limit = 10 } = options;
    const speaker = parseInput(speakerFilterSchema, options.speaker, 'speaker');
    const chosen =
      (collection ?? recordings) === undefined
        ? undefined
        : await recordingsIn(this.session.store, { collection, recordings });
    if ((await this.session.store.catalogChangedMs()) === 0) return [];
    const { index } = await this.open();
    const hits = await index.across(
      words,
      { recordingIds: chosen?.map(({ recording }) => recording.id), speaker, limit },
      this.session.work,
    );
    const entries = await Promise.all(hits.map(({ recordingId }) => this.session.store.entry(recordingId)));
    return hits.flatMap(({ start, end, text: quote, source, speaker, recordingId: recording_id }, i) => {
      const recording = entries[i]?.recording;
      return recording
        ? {
            start,
            end,
            quote,
            source,
            verified: source !== 'caption',
            ...(speaker && { speaker }),
            recording_id,
            file: recording.file,
            name: recording.name,
          }
        : [];
    });
  }

  async forget(recordingId: string): Promise<void> {
    await (await this.open()).index.forget(recordingId);
  }

  async close(): Promise<void> {
    const opened = await this.opened;
    this.opened = undefined;
    opened?.index.close();
    await opened?.perception.close();
  }

  private open(): NonNullable<Searcher['opened']> {
    const { settings, store, isBrief } = this.session;
    this.opened ??= Promise.all([
      import('../../perception/perception.js'),
      import('../../search/search-index.js'),
      import('../../perception/search-embedder.js'),
      import('../../perception/pool/answer.js'),
    ]).then(([{ Perception }, { SearchIndex }, { embedderOf }, { THIS_PROCESS }]) => {
      const perception = new Perception(
        settings.perception,
        settings.limits,
        undefined,
        isBrief ? THIS_PROCESS : undefined,
      );
      const embedder = embedderOf(perception);
      return { perception, embedder, index: new SearchIndex(store, embedder) };
    });
    return this.opened;
  }
}
