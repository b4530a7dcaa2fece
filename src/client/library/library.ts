import { lstat, readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { type Correction, type CorrectionInput, correctionInputSchema } from '../../domain/correction.js';
import { ConflictError } from '../../domain/errors.js';
import { parseName } from '../../domain/names.js';
import { isSpoken, type Passage, spokenBy, transcriptSourceOf } from '../../domain/passage.js';
import type { Recording } from '../../domain/recording.js';
import { type IndexInput, parseInput } from '../../domain/request.js';
import type { Chapter } from '../../domain/result.js';
import { isOpen, type RunSummary } from '../../domain/run.js';
import type { Speaker } from '../../domain/speakers.js';
import { readFresh } from '../../files/fresh.js';
import { isUnchanged } from '../../media/unchanged.js';
import {
  addToCollection,
  findCollection,
  leaveCollections,
  listCollections,
  removeFromCollection,
} from '../../store/collections.js';
import { correctLine, listCorrections, removeCorrection } from '../../store/correct.js';
import { finderOf, findRecording } from '../../store/find-recording.js';
import type { CatalogEntry } from '../../store/formats.js';
import { listSpeakers, renameSpeaker } from '../../store/speakers.js';
import type { Session } from '../session/session.js';
import { Locator } from './locator.js';
import { allRuns, lastInputOf, openRunOf, withRecordingIds } from './recording-runs.js';
import type { Collection, RecordingInfo, SearchHit, TranscriptLine } from './schemas.js';
import { Searcher, type SearchOptions } from './searcher.js';

function lineOf({ start, end, text, speaker, heard }: TranscriptLine): TranscriptLine {
  return { start, end, text, ...spokenBy(speaker || undefined), ...(heard !== undefined && { heard }) };
}

function infoOf({ recording, layers, complete, addedAt }: CatalogEntry, collections: Collection[]): RecordingInfo {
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
    collections: collections.filter(({ recording_ids: ids }) => ids.includes(id)).map((collection) => collection.name),
  };
}

/** What has been indexed. It reads the store, and needs no worker. A recording's name will do wherever its id does. */
export class Library {
  private readonly searcher: Searcher;

  /** @internal */
  constructor(private readonly session: Session) {
    this.searcher = new Searcher(session);
  }

  /** Newest first. */
  async list(): Promise<RecordingInfo[]> {
    const [entries, collections] = await Promise.all([this.session.store.entries(), this.collections()]);
    return entries.map((entry) => infoOf(entry, collections));
  }

  async get(recordingId: string): Promise<RecordingInfo> {
    return infoOf(await this.entry(recordingId), await this.collections());
  }

  /** The recording that people mean by an id, the start of one, a path or a listed name. */
  async find(idOrFile: string): Promise<RecordingInfo> {
    return this.get(await this.locator().find(idOrFile));
  }

  /** @internal The same for many at once. */
  findIds(idsOrFiles: string[]): Promise<string[]> {
    const locator = this.locator();
    return Promise.all(idsOrFiles.map((named) => locator.find(named)));
  }

  /** @internal */
  locator(folder?: string): Locator {
    return new Locator(this.session, this, folder);
  }

  /** Gives a recording the name that it keeps from then on. Its file is not touched. */
  async rename(recordingId: string, name: string): Promise<RecordingInfo> {
    const { store } = this.session;
    const [newName, finder] = [parseName(name, 'recording'), await finderOf(store)];
    const own = finder.find(recordingId);
    const namesakes = [
      ...finder.called(newName),
      ...finder.entries.filter(({ recording }) => recording.id === newName),
    ];
    const other = namesakes.includes(own) ? undefined : namesakes[0];
    if (other)
      throw new ConflictError(
        `${JSON.stringify(newName)} already names the recording ${other.recording.id}. Choose another name.`,
      );
    await store.rename(own.recording.id, newName);
    return this.get(own.recording.id);
  }

  /** By name. */
  collections(): Promise<Collection[]> {
    return listCollections(this.session.store);
  }

  async collection(name: string): Promise<Collection> {
    return findCollection(await this.collections(), name);
  }

  /** Makes the collection if there is none of that name. */
  async addToCollection(name: string, recordingIds: string[]): Promise<Collection> {
    return addToCollection(this.session.store, name, await this.idsOf(recordingIds));
  }

  /** Takes recordings out of a collection, or without any named, removes it. They stay in the library. */
  async removeFromCollection(name: string, recordingIds?: string[]): Promise<Collection> {
    return removeFromCollection(this.session.store, name, recordingIds && (await this.idsOf(recordingIds)));
  }

  /** The bytes that the store holds for a recording. */
  async sizeOf(recordingId: string): Promise<number> {
    const folder = this.session.store.folderOf(await this.idOf(recordingId));
    const names = (await readFresh(folder, () => readdir(folder, { recursive: true }))) ?? [];
    const stats = await Promise.all(names.map((name) => readFresh(join(folder, name), (path) => lstat(path))));
    return stats.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0);
  }

  /** Everything in a recording's index, by start time. */
  async passages(recordingId: string): Promise<Passage[]> {
    const { joinScreenText } = await import('../../domain/screen-text.js');
    const { recording, layers } = await this.entry(recordingId);
    return joinScreenText(await this.session.store.passages({ recordingId: recording.id, layers }));
  }

  /** What was said: the speech, or else the subtitles. */
  async transcript(recordingId: string, source?: Passage['source']): Promise<TranscriptLine[]> {
    const { recording, layers } = await this.entry(recordingId);
    const passages =
      source && !isSpoken({ source })
        ? await this.passages(recording.id)
        : await this.session.store.spokenLines({ recordingId: recording.id, layers });
    const chosen = source ?? transcriptSourceOf(passages);
    return passages.filter((passage) => passage.source === chosen).map(lineOf);
  }

  /** Changes the words of one line of the transcript, and returns it. Throws ConflictError if it no longer says `was`. */
  async correct(recordingId: string, correction: CorrectionInput): Promise<TranscriptLine> {
    const input = parseInput(correctionInputSchema, correction, 'correction');
    return lineOf(await correctLine(this.session.store, await this.idOf(recordingId), input));
  }

  /** By time, with those for which a newer transcript has no place. */
  async corrections(recordingId: string): Promise<Correction[]> {
    return listCorrections(this.session.store, await this.idOf(recordingId));
  }

  async removeCorrection(recordingId: string, correctionId: string): Promise<void> {
    await removeCorrection(this.session.store, await this.idOf(recordingId), correctionId);
  }

  /** Who speaks, for how long and when, in the order in which they first do. */
  async speakers(recordingId: string): Promise<Speaker[]> {
    return listSpeakers(this.session.store, await this.idOf(recordingId));
  }

  /** Names a speaker, and returns them all. If somebody has that name already, the two become one. */
  async renameSpeaker(recordingId: string, from: string, to: string): Promise<Speaker[]> {
    await renameSpeaker(this.session.store, await this.idOf(recordingId), from, to);
    return this.speakers(recordingId);
  }

  /** The chapters of the model's last summary, or else the file's own, or else ones extracted from the index. */
  async chapters(recordingId: string): Promise<Chapter[]> {
    return this.searcher.chapters(await this.entry(recordingId));
  }

  /** The best moments first, in all recordings unless some are named. */
  async search(words: string, options: SearchOptions = {}): Promise<SearchHit[]> {
    return this.searcher.search(words, options);
  }

  /** Forgets a recording and all that came from it: index, threads, runs, previews and an uploaded copy. */
  async remove(recordingId: string): Promise<void> {
    const { store, runs } = this.session;
    const id = await this.idOf(recordingId);
    const own = await runs.drawingOn(id);
    const busy = (await openRunOf(this.session, id)) ?? own.find(({ scope, state }) => scope && isOpen(state))?.run_id;
    if (busy) throw new ConflictError(`Run ${busy} is still using this recording. Cancel it first.`);
    for (const { run_id } of own) await runs.remove(run_id);
    await leaveCollections(store, id);
    await store.remove(id);
    await this.searcher.forget(id);
  }

  /** @internal The ids of the runs over many recordings that `remove` would take with this one. */
  async sharedRunsOf(recordingId: string): Promise<string[]> {
    const runs = await this.session.runs.drawingOn(await this.idOf(recordingId));
    return runs.flatMap(({ run_id, scope }) => (scope ? run_id : []));
  }

  /** The input that asks about a recording again: its files, and the tracks and hints of its last run. */
  async sourceOf(recordingId: string): Promise<IndexInput> {
    return this.sourceAmong(recordingId, await allRuns(this.session));
  }

  /** @internal `sourceOf`, for a caller that has listed the runs once for many recordings. */
  async sourceAmong(recordingId: string, runs: RunSummary[]): Promise<IndexInput> {
    return lastInputOf(this.session, await this.present(recordingId), runs);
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
    const entry = await this.session.store.entry(recordingId);
    return entry !== undefined && isUnchanged(entry.recording);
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

  /** @internal */
  withRecordingIds<T extends RunSummary>(runs: T[]): Promise<T[]> {
    return withRecordingIds(this.session, runs);
  }

  /** @internal */
  entry(recordingId: string): Promise<CatalogEntry> {
    return findRecording(this.session.store, recordingId);
  }

  /** @internal */
  async idOf(idOrName: string): Promise<string> {
    return (await this.entry(idOrName)).recording.id;
  }

  /** @internal */
  async close(): Promise<void> {
    await this.searcher.close();
  }

  private async idsOf(idsOrNames: string[]): Promise<string[]> {
    const finder = await finderOf(this.session.store);
    return idsOrNames.map((named) => finder.find(named).recording.id);
  }
}
