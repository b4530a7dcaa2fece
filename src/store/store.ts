import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import { NotFoundError } from '../domain/errors.js';
import { type IndexRef, isSpoken, type Layer, type Passage } from '../domain/passage.js';
import type { Recording } from '../domain/recording.js';
import { removeFresh, statFresh } from '../files/fresh.js';
import { hashOf } from '../files/hash.js';
import { listFolder } from '../files/missing.js';
import { sweepPartials } from '../files/partial.js';
import { applyCorrections, type CorrectedLine, correctionsSchema, type StoredCorrection } from './corrections/apply.js';
import {
  type CatalogEntry,
  entrySchema,
  type StoredVoices,
  type StoredWindow,
  voicesSchema,
  windowSchema,
} from './formats.js';
import { Labels } from './labels/labels.js';
import { NO_NAMES, namesSchema } from './labels/names.js';
import { readStored, stampOf, withStoredLock, writeStored } from './stored-file.js';

export const READS_AT_ONCE = 32;

export type LayerContents = Map<Layer, Map<number, StoredWindow>>;

export function mayBeId(text: string): boolean {
  return /^[0-9a-f]{8,64}$/.test(text);
}

/** The indexes in SONIC_HOME: small versioned files, keyed by content and settings. */
export class Store {
  constructor(
    readonly home: string,
    /** Told of each damaged file. Readers treat such a file as missing. */
    readonly onDamage: (path: string) => void = () => undefined,
  ) {}

  /** Holds everything derived from one recording. */
  folderOf(recordingId: string): string {
    if (!mayBeId(recordingId)) throw new NotFoundError(`There is no recording ${JSON.stringify(recordingId)}.`);
    return join(this.home, 'recordings', recordingId);
  }

  layerFolder(recordingId: string, layer: Layer): string {
    return join(this.folderOf(recordingId), `${layer.source}-${layer.key}`);
  }

  readWindow(recordingId: string, layer: Layer, window: number): Promise<StoredWindow | undefined> {
    return readStored(join(this.layerFolder(recordingId, layer), `${window}.json`), windowSchema, this.onDamage);
  }

  writeWindow(recordingId: string, layer: Layer, window: number, content: StoredWindow): Promise<void> {
    return writeStored(join(this.layerFolder(recordingId, layer), `${window}.json`), content);
  }

  /** The layer's intact windows, in order, by their index. */
  async readLayer(recordingId: string, layer: Layer): Promise<Map<number, StoredWindow>> {
    const windows = await this.listWindows(recordingId, layer);
    const contents = await pLimit(READS_AT_ONCE).map(windows, (window) => this.readWindow(recordingId, layer, window));
    return new Map(windows.flatMap((window, i) => (contents[i] ? [[window, contents[i]] as const] : [])));
  }

  /** The layers' passages by start time, as they were stored: with no speakers but those that their source gave. */
  async storedPassages(recordingId: string, layers: Layer[]): Promise<Passage[]> {
    const contents = await Promise.all(layers.map((layer) => this.readLayer(recordingId, layer)));
    return contents
      .flatMap((windows) => [...windows.values()].flatMap((content) => content.passages))
      .sort((a, b) => a.start - b.start);
  }

  /** Every stored passage of the index, by start time, with its speaker where that is known, and as corrected. */
  async passages(index: IndexRef): Promise<Passage[]> {
    const lines = index.layers.some(isSpoken) ? await this.spokenLines(index) : [];
    const layers = await Promise.all(
      index.layers.map((layer) =>
        isSpoken(layer)
          ? lines.filter(({ source }) => source === layer.source).map(({ heard: _, ...line }) => line)
          : this.storedPassages(index.recordingId, [layer]),
      ),
    );
    return layers.flat().sort((a, b) => a.start - b.start);
  }

  /** Speech and subtitles with their speakers and corrections. A corrected line also has what was `heard`. */
  async spokenLines(index: IndexRef): Promise<CorrectedLine[]> {
    const [{ lines }, corrections] = await Promise.all([this.labels(index), this.corrections(index.recordingId)]);
    return applyCorrections(lines, corrections).lines;
  }

  correctionsFile(recordingId: string): string {
    return join(this.folderOf(recordingId), 'corrections.json');
  }

  async corrections(recordingId: string): Promise<StoredCorrection[]> {
    return (await readStored(this.correctionsFile(recordingId), correctionsSchema, this.onDamage)) ?? [];
  }

  /** Who says what, in the words that were heard. Speech and subtitles label each other, so the one that `index` lacks comes from the catalogue. */
  async labels({ recordingId, layers }: IndexRef): Promise<Labels> {
    const [entry, voices, names] = await Promise.all([
      this.entry(recordingId),
      this.voices(recordingId),
      readStored(this.speakerFiles(recordingId).names, namesSchema, this.onDamage),
    ]);
    const lines = await this.storedPassages(recordingId, withKept(layers, entry).filter(isSpoken));
    return new Labels(lines, voices?.turns ?? [], names ?? NO_NAMES);
  }

  speakerFiles(recordingId: string): { voices: string; names: string } {
    const folder = this.folderOf(recordingId);
    return { voices: join(folder, 'voices.json'), names: join(folder, 'speaker-names.json') };
  }

  voices(recordingId: string): Promise<StoredVoices | undefined> {
    return readStored(this.speakerFiles(recordingId).voices, voicesSchema, this.onDamage);
  }

  async writeVoices(recordingId: string, voices: StoredVoices): Promise<void> {
    await writeStored(this.speakerFiles(recordingId).voices, voices);
    await this.revise(recordingId);
  }

  /** A cheap value that changes whenever the speaker or the words of any spoken line do. */
  async spokenStamp(recordingId: string): Promise<string> {
    const spoken = (await this.entry(recordingId))?.layers.filter(isSpoken) ?? [];
    const windows = await Promise.all(spoken.map((layer) => listFolder(this.layerFolder(recordingId, layer))));
    return hashOf([spoken.map(({ key }) => key), windows, await this.overlayStamps(recordingId)]);
  }

  /** The same for a layer's passages. Take it before reading them: a window that arrives in between makes the next differ. */
  async layerStamp(recordingId: string, layer: Layer): Promise<string> {
    const folder = this.layerFolder(recordingId, layer);
    const [names, stats, spoken] = await Promise.all([
      listFolder(folder),
      statFresh(folder),
      isSpoken(layer) && this.spokenStamp(recordingId),
    ]);
    return hashOf([names, stats?.mtimeMs, spoken]);
  }

  /**
   * Records the recording's newest place and layers. A layer of a source that `layers` lacks is kept. `justRead` spares
   * reading them again to see that nothing has changed.
   */
  async catalog(recording: Recording, layers: Layer[], justRead?: LayerContents): Promise<CatalogEntry> {
    const known = await this.entry(recording.id);
    if (known && JSON.stringify(known) === JSON.stringify(await this.newEntry(recording, layers, known, justRead)))
      return known;
    const path = this.entryPath(recording.id);
    return withStoredLock(path, async () => {
      const entry = await this.newEntry(recording, layers, await this.entry(recording.id));
      await writeStored(path, entry);
      return entry;
    });
  }

  /** Brings an entry's revision up to date. */
  async revise(recordingId: string): Promise<void> {
    const path = this.entryPath(recordingId);
    await withStoredLock(path, async () => {
      const known = await this.entry(recordingId);
      if (known) await writeStored(path, await this.newEntry(known.recording, [], known));
    });
  }

  /** The name has a file of its own, since release 1.0 writes the file's name over the entry's. */
  async rename(recordingId: string, name: string): Promise<void> {
    await writeStored(this.namePath(recordingId), name);
    await this.revise(recordingId);
  }

  async entry(recordingId: string): Promise<CatalogEntry | undefined> {
    const entry = await readStored(this.entryPath(recordingId), entrySchema, this.onDamage);
    if (!entry || entry.renamed !== undefined) return entry;
    const name = await this.givenName(recordingId);
    return name === undefined ? entry : { ...entry, recording: { ...entry.recording, name } };
  }

  async listedEntry(recordingId: string): Promise<CatalogEntry> {
    const entry = await this.entry(recordingId);
    if (!entry) throw new NotFoundError(`There is no recording ${JSON.stringify(recordingId)}.`);
    return entry;
  }

  /** The ids in the library, without reading their entries. */
  async ids(): Promise<string[]> {
    return (await listFolder(join(this.home, 'catalog'))).flatMap(
      (name) => /^([0-9a-f]+)\.json$/.exec(name)?.[1] ?? [],
    );
  }

  /** Whether this host sees all the windows that the entry counted. What is made from fewer must not be kept. */
  async showsAllOf({
    recording,
    layers,
    complete,
    windows,
  }: Pick<CatalogEntry, 'layers' | 'complete' | 'windows'> & { recording: { id: string } }): Promise<boolean> {
    const seen = await Promise.all(layers.map((layer) => this.listWindows(recording.id, layer)));
    const all = layers.reduce((sum, { grid }) => sum + grid.count, 0);
    return seen.flat().length >= (complete ? all : (windows ?? 0));
  }

  /** The library, newest first. */
  async entries(): Promise<CatalogEntry[]> {
    const entries = await pLimit(READS_AT_ONCE).map(await this.ids(), (id) => this.entry(id));
    return entries.filter((entry) => entry !== undefined).sort((a, b) => b.addedAt.localeCompare(a.addedAt));
  }

  /** When an entry was last written or removed: one cheap look that tells whether the library has changed. */
  async catalogChangedMs(): Promise<number> {
    return (await statFresh(join(this.home, 'catalog')))?.mtimeMs ?? 0;
  }

  async remove(recordingId: string): Promise<void> {
    await removeFresh(this.folderOf(recordingId));
    await removeFresh(this.entryPath(recordingId));
  }

  /** Removes the partial files of writes that were killed and never tried again. */
  async sweep(recordingId: string | undefined): Promise<void> {
    const folders = [join(this.home, 'catalog'), join(this.home, 'probes')];
    if (recordingId) {
      const root = this.folderOf(recordingId);
      const inside = (await listFolder(root)).filter((name) => !name.includes('.'));
      folders.push(root, ...inside.map((name) => join(root, name)));
    }
    await Promise.all(folders.map((folder) => sweepPartials(folder)));
  }

  async listWindows(recordingId: string, layer: Layer): Promise<number[]> {
    return (await listFolder(this.layerFolder(recordingId, layer)))
      .map((name) => Number.parseInt(name, 10))
      .filter((window) => window < layer.grid.count)
      .sort((a, b) => a - b);
  }

  /** Of the files that change lines as they are read. */
  private async overlayStamps(recordingId: string): Promise<string[]> {
    const paths = [...Object.values(this.speakerFiles(recordingId)), this.correctionsFile(recordingId)];
    const stamps = await Promise.all(paths.map(stampOf));
    return stamps.filter((stamp) => stamp !== undefined);
  }

  private async newEntry(
    recording: Recording,
    layers: Layer[],
    known?: CatalogEntry,
    justRead?: LayerContents,
  ): Promise<CatalogEntry> {
    const all = withKept(layers, known).sort((a, b) => a.source.localeCompare(b.source));
    const contents = await Promise.all(all.map((layer) => justRead?.get(layer) ?? this.readLayer(recording.id, layer)));
    const stored = contents.map((windows) =>
      [...windows].map(([window, { refreshId }]) => (refreshId ? [window, refreshId] : window)),
    );
    const given = await this.givenName(recording.id);
    return entrySchema.parse({
      recording: { ...recording, name: given ?? nameOf(recording, known?.recording) },
      layers: all,
      revision: hashOf([all.map((layer) => layer.key), stored, ...(await this.overlayStamps(recording.id))]),
      complete: all.every((layer, i) => stored[i]?.length === layer.grid.count),
      windows: stored.flat().length,
      addedAt: known?.addedAt ?? new Date().toISOString(),
      renamed: given !== undefined,
    });
  }

  private givenName(recordingId: string): Promise<string | undefined> {
    return readStored(this.namePath(recordingId), z.string(), this.onDamage);
  }

  private namePath(recordingId: string): string {
    return join(this.folderOf(recordingId), 'name.json');
  }

  private entryPath(recordingId: string): string {
    this.folderOf(recordingId);
    return join(this.home, 'catalog', `${recordingId}.json`);
  }
}

/** A name that came with a request or an upload is not given up for a mere file's name. */
function nameOf(recording: Recording, known: Recording | undefined): string {
  const isFiles = ({ name, file }: Recording): boolean => name === basename(file);
  return known && isFiles(recording) && !isFiles(known) ? known.name : recording.name;
}

/** `layers`, and the entry's layers of the other sources. */
function withKept(layers: Layer[], entry: CatalogEntry | undefined): Layer[] {
  return [...layers, ...(entry?.layers.filter((old) => !layers.some(({ source }) => source === old.source)) ?? [])];
}
