import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import { NotFoundError } from '../domain/errors.js';
import { evidenceSchema } from '../domain/evidence.js';
import { type IndexRef, type Layer, type Passage, passageSchema, passageSources } from '../domain/passage.js';
import { type Recording, recordingSchema } from '../domain/recording.js';
import { packedWarningsSchema } from '../domain/warnings.js';
import { hashOf } from '../files/hash.js';
import { ifExists, listFolder } from '../files/missing.js';
import { sweepPartials } from '../files/partial.js';
import { readStored, writeStored } from './stored-file.js';

/** One window of one layer. */
const windowSchema = z.object({
  passages: z.array(passageSchema),
  evidence: evidenceSchema.partial(),
  /** Of speech: the ISO 639-1 code of the language that was transcribed. */
  language: z.string().optional(),
  /** The run that made it anew on request. */
  refreshId: z.string().optional(),
  ...packedWarningsSchema.partial().shape,
});
export type StoredWindow = z.infer<typeof windowSchema>;

/** Whether a window is stored and, during a refresh, was made by that refresh. */
export function isCurrent(content: StoredWindow | undefined, refreshId: string | undefined): boolean {
  return content !== undefined && (refreshId === undefined || content.refreshId === refreshId);
}

const layerSchema = z.object({
  source: z.enum(passageSources),
  key: z.string(),
  grid: z.object({ durationSec: z.number(), count: z.number() }),
});

/** A recording's place in the library: where it was last seen, and the newest layer of each source. */
const entrySchema = z.object({
  recording: recordingSchema,
  layers: z.array(layerSchema),
  /** Changes whenever the layers' stored windows do. */
  revision: z.string(),
  /** Every window of every layer is stored. */
  complete: z.boolean(),
  addedAt: z.string(),
});
export type CatalogEntry = z.infer<typeof entrySchema>;

const READS_AT_ONCE = 32;

/** The indexes in SONIC_HOME: small versioned files, keyed by content and settings. */
export class Store {
  constructor(
    readonly home: string,
    /** Told of each damaged file. Readers treat such a file as missing. */
    readonly onDamage: (path: string) => void = () => undefined,
  ) {}

  /** Holds everything derived from one recording. */
  folderOf(recordingId: string): string {
    if (!/^[0-9a-f]{8,64}$/.test(recordingId))
      throw new NotFoundError(`There is no recording ${JSON.stringify(recordingId)}.`);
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
    const windows = (await listFolder(this.layerFolder(recordingId, layer)))
      .map((name) => Number.parseInt(name, 10))
      .filter((window) => window < layer.grid.count)
      .sort((a, b) => a - b);
    const contents = await pLimit(READS_AT_ONCE).map(windows, (window) => this.readWindow(recordingId, layer, window));
    return new Map(windows.flatMap((window, i) => (contents[i] ? [[window, contents[i]] as const] : [])));
  }

  /** Every stored passage of the index, by start time. */
  async passages(index: IndexRef): Promise<Passage[]> {
    const layers = await Promise.all(index.layers.map((layer) => this.readLayer(index.recordingId, layer)));
    return layers
      .flatMap((contents) => [...contents.values()].flatMap((content) => content.passages))
      .sort((a, b) => a.start - b.start);
  }

  /** Records the recording's newest name and layers. A layer of a source that `layers` lacks is kept. */
  async catalog(recording: Recording, layers: Layer[]): Promise<CatalogEntry> {
    const known = await this.entry(recording.id);
    const kept = known?.layers.filter((old) => !layers.some((layer) => layer.source === old.source)) ?? [];
    const all = [...layers, ...kept].sort((a, b) => a.source.localeCompare(b.source));
    const contents = await Promise.all(all.map((layer) => this.readLayer(recording.id, layer)));
    const stored = contents.map((windows) =>
      [...windows].map(([window, { refreshId }]) => (refreshId ? [window, refreshId] : window)),
    );
    const entry = entrySchema.parse({
      recording,
      layers: all,
      revision: hashOf([all.map((layer) => layer.key), stored]),
      complete: all.every((layer, i) => stored[i]?.length === layer.grid.count),
      addedAt: known?.addedAt ?? new Date().toISOString(),
    });
    if (JSON.stringify(entry) !== JSON.stringify(known)) await writeStored(this.entryPath(recording.id), entry);
    return entry;
  }

  entry(recordingId: string): Promise<CatalogEntry | undefined> {
    return readStored(this.entryPath(recordingId), entrySchema, this.onDamage);
  }

  /** The library, newest first. */
  async entries(): Promise<CatalogEntry[]> {
    const ids = (await listFolder(join(this.home, 'catalog'))).flatMap(
      (name) => /^([0-9a-f]+)\.json$/.exec(name)?.[1] ?? [],
    );
    const entries = await pLimit(READS_AT_ONCE).map(ids, (id) => this.entry(id));
    return entries.filter((entry) => entry !== undefined).sort((a, b) => b.addedAt.localeCompare(a.addedAt));
  }

  /** When an entry was last written or removed: one cheap look that tells whether the library has changed. */
  async catalogChangedMs(): Promise<number> {
    return (await ifExists(stat(join(this.home, 'catalog'))))?.mtimeMs ?? 0;
  }

  async remove(recordingId: string): Promise<void> {
    await rm(this.folderOf(recordingId), { recursive: true, force: true });
    await rm(this.entryPath(recordingId), { force: true });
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

  private entryPath(recordingId: string): string {
    this.folderOf(recordingId);
    return join(this.home, 'catalog', `${recordingId}.json`);
  }
}
