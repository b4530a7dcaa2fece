import { existsSync } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { ConflictError, InputError, NotFoundError } from '../../domain/errors.js';
import type { Passage } from '../../domain/passage.js';
import type { Recording } from '../../domain/recording.js';
import { hintsOf, type IndexInput } from '../../domain/request.js';
import { type Chapter, chapterSchema } from '../../domain/result.js';
import { isOpen, type RunSummary } from '../../domain/run.js';
import type { Speaker } from '../../domain/speakers.js';
import { readFresh } from '../../files/fresh.js';
import { ifExists } from '../../files/missing.js';
import { isUnchanged } from '../../media/unchanged.js';
import type { Perception } from '../../perception/perception.js';
import type { SearchIndex } from '../../search/search-index.js';
import type { Embedder } from '../../search/vectors.js';
import { readChapters } from '../../store/chapters.js';
import { listSpeakers, renameSpeaker } from '../../store/speakers.js';
import type { CatalogEntry } from '../../store/store.js';
import { readStored, writeStored } from '../../store/stored-file.js';
import { currentRecord } from '../runs/status.js';
import type { Session } from '../session/session.js';
import type { RecordingInfo, SearchHit, TranscriptLine } from './schemas.js';

/** Finding chapters takes seconds, so they are kept until the index changes. Rename the file when their method does. */
const OUTLINE_FILE = 'outline-2.json';
const outlineSchema = z.object({ revision: z.string(), chapters: z.array(chapterSchema) });

function infoOf({ recording, layers, complete, addedAt }: CatalogEntry): RecordingInfo {
  const { id, name, file, durationSec, video, audio } = recording;
  const sources = layers.map(({ source }) => source);
  return {
    id,
    name,
    file,
    duration_seconds: durationSec,
    has_video: video !== undefined,
    has_audio: audio !== undefined,
    sources,
    complete,
    added_at: addedAt,
  };
}

/** What has been indexed. It reads the store, and needs no worker. */
export class Library {
  private searcher?: Promise<{ perception: Perception; embedder: Embedder; index: SearchIndex }>;

  /** @internal */
  constructor(private readonly session: Session) {}

  /** Newest first. */
  async list(): Promise<RecordingInfo[]> {
    return (await this.session.store.entries()).map(infoOf);
  }

  async get(recordingId: string): Promise<RecordingInfo> {
    return infoOf(await this.entry(recordingId));
  }

  /** The recording that people mean by an id, the start of one, a path or a listed name. */
  async find(idOrFile: string): Promise<RecordingInfo> {
    const all = await this.list();
    const exact = all.filter(
      ({ id, file }) => (idOrFile.length >= 6 && id.startsWith(idOrFile)) || file === resolve(idOrFile),
    );
    // A file of that name here is another recording, and must not stand for a listed one.
    const matches = exact.length > 0 || existsSync(idOrFile) ? exact : all.filter(({ name }) => name === idOrFile);
    if (matches.length > 1)
      throw new InputError(
        `${idOrFile} names several recordings. Use one of their ids: ${matches.map(({ id }) => id).join(', ')}.`,
      );
    if (!matches[0])
      throw new NotFoundError(`${idOrFile} is not in the library. \`sonic library list\` shows what is.`);
    return matches[0];
  }

  /** The bytes that the store holds for a recording. */
  async sizeOf(recordingId: string): Promise<number> {
    const folder = this.session.store.folderOf(recordingId);
    const names = (await readFresh(folder, () => readdir(folder, { recursive: true }))) ?? [];
    const stats = await Promise.all(names.map((name) => readFresh(join(folder, name), (path) => lstat(path))));
    return stats.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0);
  }

  /** Everything in a recording's index, by start time. */
  async passages(recordingId: string): Promise<Passage[]> {
    const { joinScreenText } = await import('../../domain/screen-text.js');
    return joinScreenText(
      await this.session.store.passages({ recordingId, layers: (await this.entry(recordingId)).layers }),
    );
  }

  /** What was said: the speech, or else the subtitles. */
  async transcript(recordingId: string, source?: Passage['source']): Promise<TranscriptLine[]> {
    const passages = await this.passages(recordingId);
    const chosen = source ?? (passages.some((passage) => passage.source === 'speech') ? 'speech' : 'subtitles');
    return passages
      .filter((passage) => passage.source === chosen)
      .map(({ start, end, text, speaker }) => ({ start, end, text, ...(speaker && { speaker }) }));
  }

  /** Who speaks, for how long and when, in the order in which they first do. */
  speakers(recordingId: string): Promise<Speaker[]> {
    return listSpeakers(this.session.store, recordingId);
  }

  /** Names a speaker, and returns them all. If somebody has that name already, the two become one. */
  async renameSpeaker(recordingId: string, from: string, to: string): Promise<Speaker[]> {
    await renameSpeaker(this.session.store, recordingId, from, to);
    return this.speakers(recordingId);
  }

  /** The chapters of the model's last summary, or else the file's own, or else ones extracted from the index. */
  async chapters(recordingId: string): Promise<Chapter[]> {
    const { store, work } = this.session;
    const entry = await this.entry(recordingId);
    const { revision } = entry;
    const summarized = await readChapters(store, recordingId);
    if (summarized) return summarized;
    const path = join(store.folderOf(recordingId), OUTLINE_FILE);
    const known = await readStored(path, outlineSchema, store.onDamage);
    if (known?.revision === revision) return known.chapters;

    const [{ chaptersOfRecording }, { embedder }] = await Promise.all([
      import('../../agent/local/outline.js'),
      this.openSearch(),
    ]);
    const isWhole = await store.showsAllOf(entry);
    const chapters = await chaptersOfRecording(store, entry, embedder, work);
    // The recording may have been removed meanwhile.
    if (isWhole && (await store.entry(recordingId))) await writeStored(path, { revision, chapters });
    return chapters;
  }

  /** The best moments first, in all recordings unless some are named. */
  async search(words: string, options: { recordingIds?: string[]; limit?: number } = {}): Promise<SearchHit[]> {
    const { max_question_chars: maxChars } = this.session.settings.limits;
    if (words.trim() === '') throw new InputError('There are no words to search for.');
    if (words.length > maxChars)
      throw new InputError(
        `The search has ${words.length} characters; the limit is ${maxChars} (limits.max_question_chars).`,
      );
    if ((await this.session.store.catalogChangedMs()) === 0) return [];
    const { index } = await this.openSearch();
    const hits = await index.across(
      words,
      { recordingIds: options.recordingIds, limit: options.limit ?? 10 },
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

  /** Forgets a recording and all that came from it: index, threads, runs, previews and an uploaded copy. */
  async remove(recordingId: string): Promise<void> {
    const { store, runs } = this.session;
    await this.entry(recordingId);
    const busy = await this.openRunOf(recordingId);
    if (busy) throw new ConflictError(`Run ${busy} is still using this recording. Cancel it first.`);
    for (const run of await runs.list()) if (run.recording_id === recordingId) await runs.remove(run.run_id);
    await store.remove(recordingId);
    await (await this.openSearch()).index.forget(recordingId);
  }

  /** The input that asks about a recording again: its files, and the tracks and hints of its last run. */
  async sourceOf(recordingId: string): Promise<IndexInput> {
    const { video, audio, file, name } = await this.present(recordingId);
    const { runs } = this.session;
    const own = (await this.withRecordingIds(await runs.list())).filter((run) => run.recording_id === recordingId);
    const last = own.find(({ state }) => state === 'completed') ?? own.find(({ state }) => isOpen(state));
    const used = ((last && (await runs.read(last.run_id))?.input) ?? {}) as IndexInput;
    const { video_track, audio_track } = used;
    const subtitles = used.subtitles && (await ifExists(lstat(used.subtitles))) ? used.subtitles : undefined;
    const ownSound = video && audio?.path === file;
    const files = { video: audio ? video?.path : file, audio: ownSound ? undefined : audio?.path };
    return { ...files, video_track, audio_track, ...hintsOf(used), subtitles, name };
  }

  /** @internal The input with which a file was last indexed, or else the file as it is. */
  async lastSourceOf(path: string): Promise<IndexInput> {
    const [id] = await this.idsOfFile(path);
    return id === undefined ? { video: path } : this.sourceOf(id);
  }

  /** @internal The ids under which a file is indexed as it is now, newest first: one for each choice of tracks. */
  async idsOfFile(path: string): Promise<string[]> {
    const entries = (await this.session.store.entries()).filter(({ recording }) => recording.file === resolve(path));
    const present = await Promise.all(entries.map(({ recording }) => this.isPresent(recording.id)));
    return entries.flatMap(({ recording }, i) => (present[i] ? recording.id : []));
  }

  /** @internal Whether a recording is listed, and its files are still the ones that were indexed. */
  async isPresent(recordingId: string): Promise<boolean> {
    try {
      await this.present(recordingId);
      return true;
    } catch (error) {
      if (error instanceof ConflictError || error instanceof NotFoundError) return false;
      throw error;
    }
  }

  /** @internal The recording, if its files are still the ones that were indexed. */
  async present(recordingId: string): Promise<Recording> {
    const { recording } = await this.entry(recordingId);
    if (!(await isUnchanged(recording))) {
      throw new ConflictError(
        `The file of ${recording.name} is gone or has changed. Add it again: the index of the same content is reused.`,
      );
    }
    return recording;
  }

  /** @internal A run learns its recording's id only as it works, so that of a running one is found from its file. */
  async withRecordingIds<T extends RunSummary>(runs: T[]): Promise<T[]> {
    const lacksId = (run: T): boolean => run.recording_id === undefined && isOpen(run.state);
    if (!runs.some(lacksId)) return runs;
    const ids = new Map((await this.list()).map(({ file, id }) => [file, id]));
    return Promise.all(
      runs.map(async (run) => {
        if (!lacksId(run)) return run;
        const { video, audio } = ((await this.session.runs.read(run.run_id))?.input ?? {}) as IndexInput;
        return { ...run, recording_id: ids.get(video ?? audio ?? '') };
      }),
    );
  }

  /** @internal The id of a run that is using the recording. */
  async openRunOf(recordingId: string): Promise<string | undefined> {
    for (const { run_id, recording_id, state } of await this.withRecordingIds(await this.session.runs.list())) {
      const mayBeOpen = recording_id === recordingId && isOpen(state);
      if (mayBeOpen && isOpen((await currentRecord(this.session, run_id)).state)) return run_id;
    }
    return undefined;
  }

  /** @internal */
  async entry(recordingId: string): Promise<CatalogEntry> {
    const entry = await this.session.store.entry(recordingId);
    if (!entry) throw new NotFoundError(`There is no recording ${JSON.stringify(recordingId)}.`);
    return entry;
  }

  /** @internal */
  async close(): Promise<void> {
    const searcher = await this.searcher;
    this.searcher = undefined;
    searcher?.index.close();
    await searcher?.perception.close();
  }

  private openSearch(): NonNullable<Library['searcher']> {
    const { settings, store } = this.session;
    this.searcher ??= Promise.all([
      import('../../perception/perception.js'),
      import('../../search/search-index.js'),
      import('../../perception/search-embedder.js'),
    ]).then(([{ Perception }, { SearchIndex }, { embedderOf }]) => {
      const perception = new Perception(settings.perception, settings.limits);
      const embedder = embedderOf(perception);
      return { perception, embedder, index: new SearchIndex(store, embedder) };
    });
    return this.searcher;
  }
}
