import { stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { IndexRef } from '../domain/passage.js';
import { wordsOf } from '../domain/words.js';
import type { WorkContext } from '../domain/work-context.js';
import { readFresh, statFresh } from '../files/fresh.js';
import type { CatalogEntry } from '../store/formats.js';
import type { Store } from '../store/store.js';
import { CacheFile, CacheLost } from './cache-file.js';
import { countKeywords, findCandidates } from './candidates.js';
import type { Focus } from './discussion.js';
import { type Findings, type FindOptions, findInRecording } from './in-recording.js';
import { searchKeywordsOf } from './keywords.js';
import { LayerCache, layerName } from './layer-cache.js';
import { queryVectorOf } from './query-vector.js';
import { type Hit, isRelevant, Ranking } from './rank.js';
import { Shards, UNITS_PER_SHARD } from './shards.js';
import { SpeakerFilter } from './speaker-filter.js';
import { type LayerRow, readUnits, SCHEMA, type StoredUnit } from './tables.js';
import type { Embedder } from './vectors.js';
import { scoreByWords } from './word-match.js';

/** Units that each kind of search puts forward for exact scoring, at least. */
const MIN_CANDIDATES = 150;
/** File systems round times, some to seconds: a folder changed this lately may change again at the same time. */
const SETTLED_MS = 2000;
const MAX_REBUILDS = 5;
const NOTHING_FOUND: Findings = { hits: [], reliance: 0, chanceAround: () => 0 };

/** The catalog's layers, up to date, and the number of units in the whole cache. */
interface CatalogLayers {
  layers: LayerRow[];
  total: number;
  /** The cache agreed with the catalog, so nothing can differ until one of them changes. */
  isSettled: boolean;
}

/** Finds moments by keywords and meaning together, in a cache that is rebuilt from the store whenever needed. */
export class SearchIndex {
  private readonly file: CacheFile;
  private readonly layers: LayerCache;
  private readonly shards: Shards;
  private readonly speakers: SpeakerFilter;
  /** What `catalogLayers` last gave for the whole library, and what that rested on. */
  private whole?: { entries: CatalogEntry[]; state: string; found: CatalogLayers };
  private catalog?: { changedMs: number; entries: CatalogEntry[] };

  constructor(
    private readonly store: Store,
    private readonly embedder: Embedder,
    unitsPerShard = UNITS_PER_SHARD,
  ) {
    this.file = new CacheFile(join(store.home, 'cache', `search-${hostname()}.db`), SCHEMA, store.onDamage);
    this.layers = new LayerCache(this.file, store, embedder);
    this.shards = new Shards(this.file, unitsPerShard);
    this.speakers = new SpeakerFilter(this.file);
  }

  /** Embeds what is new in the index. */
  update(index: IndexRef, work: WorkContext): Promise<void> {
    return this.rebuilding(async () => {
      for (const layer of index.layers) await this.layers.refresh(index.recordingId, layer, work);
      await this.shards.build(await this.embedder.key(), work);
    });
  }

  /** The best moments of exactly these layers, however poor: `score` tells. */
  async within(index: IndexRef, query: string, options: FindOptions, work: WorkContext): Promise<Hit[]> {
    return (await this.find(index, { subject: query }, options, work)).hits;
  }

  /** The same for a question that may name a speaker or a discussion, with how well they stand out. */
  async find(index: IndexRef, focus: Focus, options: FindOptions, work: WorkContext): Promise<Findings> {
    if (wordsOf(focus.subject).length === 0) return NOTHING_FOUND;
    const units = await this.rebuilding(async () => {
      const byLayer: StoredUnit[][] = [];
      for (const layer of index.layers) {
        byLayer.push(await this.layers.units(await this.layers.refresh(index.recordingId, layer, work), work));
      }
      return byLayer.flat();
    });
    if (units.length === 0) return NOTHING_FOUND;
    return findInRecording(units, index.recordingId, focus, options, (text) =>
      queryVectorOf(text, this.embedder, work),
    );
  }

  /** The same hits with surer scores, on about the same scale. Each is read again, so give only a few. */
  async rescore(query: string, hits: Hit[], work: WorkContext): Promise<Hit[]> {
    if (hits.length === 0) return hits;
    const [asked = [], ...said] = await this.embedder.embedWords([query, ...hits.map((hit) => hit.text)], work);
    return hits.map((hit, i) => ({ ...hit, score: scoreByWords(query, asked, hit, said[i] ?? []) }));
  }

  /** The moments in the library, or in some of its recordings, that are about the query. */
  async across(
    query: string,
    options: { recordingIds?: string[]; speaker?: string; limit: number },
    work: WorkContext,
  ): Promise<Hit[]> {
    if (wordsOf(query).length === 0) return [];
    const keywords = searchKeywordsOf(query);
    const size = Math.max(MIN_CANDIDATES, 4 * Math.ceil(options.limit));
    return this.rebuilding(async () => {
      const { layers, total } = await (options.recordingIds
        ? this.catalogLayers(new Set(options.recordingIds), work)
        : this.wholeLibrary(work));
      if (layers.length === 0) return [];
      const vector = await queryVectorOf(query, this.embedder, work);
      const counts = await this.file.transact('read', work, (sql) => countKeywords(sql, keywords));
      const said = options.speaker === undefined ? undefined : await this.speakers.find(options.speaker, layers, work);
      const ids = await findCandidates(
        { file: this.file, shards: this.shards },
        { vector, counts, total, among: said?.unitIds },
        layers,
        size,
        work,
      );
      const units = await this.file.transact('read', work, (sql) => readUnits(sql, ids));
      const recordings = new Map(layers.map((layer) => [layer.id, layer.recording]));
      const ranking = new Ranking({ text: query, keywords, vector, counts, total, speakers: said?.labels });
      for (const unit of units) {
        const recordingId = recordings.get(unit.layer);
        if (recordingId !== undefined) ranking.add(unit, recordingId);
      }
      return ranking.best(options.limit, isRelevant);
    });
  }

  /** Overwrites the recording's text in the cache. */
  async forget(recordingId: string): Promise<void> {
    if (await readFresh(this.file.path, stat)) await this.rebuilding(() => this.remove(recordingId, {}));
  }

  close(): void {
    this.file.close();
  }

  private async remove(recordingId: string, work: WorkContext): Promise<void> {
    await this.layers.forget(recordingId, work);
    await this.shards.dropRemoved(work);
  }

  /** With thousands of recordings, comparing the catalog with the cache takes longer than a search. */
  private async wholeLibrary(work: WorkContext): Promise<CatalogLayers> {
    const changes = await this.file.transact('read', work, (sql) => [
      sql('PRAGMA data_version'),
      sql('SELECT total_changes()'),
    ]);
    const [entries, state] = [
      await this.entries(),
      JSON.stringify([changes, this.file.losses, await this.embedder.key()]),
    ];
    if (this.whole?.entries === entries && this.whole.state === state) return this.whole.found;
    const found = await this.catalogLayers(undefined, work);
    this.whole = found.isSettled ? { entries, state, found } : undefined;
    return found;
  }

  private async catalogLayers(only: Set<string> | undefined, work: WorkContext): Promise<CatalogLayers> {
    const entries = await this.entries();
    const embedderKey = await this.embedder.key();
    const readRows = (): Promise<LayerRow[]> =>
      this.file.transact('read', work, (sql) => sql<LayerRow>('SELECT * FROM layers'));
    let rows = await readRows();
    const revisions = new Map(rows.map((row) => [row.name, row.revision]));
    const wanted = entries
      .filter(({ recording }) => !only || only.has(recording.id))
      .map((entry) => ({
        entry,
        names: entry.layers.map((layer) => layerName(entry.recording.id, layer, embedderKey)),
      }));
    const outdated = wanted.filter(({ entry, names }) => names.some((name) => revisions.get(name) !== entry.revision));
    for (const { entry } of outdated) await this.catchUp(entry, work);
    // A recording that another host removed. One that is still being indexed has its folder, but no entry yet.
    const listed = new Set(entries.map(({ recording }) => recording.id));
    for (const id of new Set(rows.map((row) => row.recording))) {
      if (!listed.has(id) && !(await statFresh(this.store.folderOf(id)))) await this.remove(id, work);
    }
    if (outdated.length > 0) {
      await this.shards.build(embedderKey, work);
      rows = await readRows();
    }
    const names = new Set(wanted.flatMap((one) => one.names));
    return {
      layers: rows.filter((row) => row.size > 0 && names.has(row.name)),
      total: rows.reduce((sum, row) => sum + row.size, 0),
      isSettled: outdated.length === 0 && rows.every(({ recording }) => listed.has(recording)),
    };
  }

  /** A layer that is marked with the entry's revision is not looked at again, so one seen only in part stays unmarked. */
  private async catchUp(entry: CatalogEntry, work: WorkContext): Promise<void> {
    const isWhole = await this.store.showsAllOf(entry);
    for (const layer of entry.layers) {
      const layerId = await this.layers.refresh(entry.recording.id, layer, work);
      if (!isWhole) continue;
      await this.file.transact('write', work, (sql) =>
        sql('UPDATE layers SET revision = ? WHERE id = ? AND stamp IS NOT NULL', entry.revision, layerId),
      );
    }
  }

  private async entries(): Promise<CatalogEntry[]> {
    const changedMs = await this.store.catalogChangedMs();
    if (this.catalog?.changedMs === changedMs) return this.catalog.entries;
    const settled = Date.now() - changedMs > SETTLED_MS;
    const entries = await this.store.entries();
    this.catalog = settled ? { changedMs, entries } : undefined;
    return entries;
  }

  private async rebuilding<T>(action: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        const { losses } = this.file;
        const result = await action();
        if (this.file.losses !== losses) throw new CacheLost();
        return result;
      } catch (error) {
        if (!(error instanceof CacheLost)) throw error;
        if (attempt === MAX_REBUILDS) {
          const advice = 'Check its disk, and stop any other version of Sonic that uses this folder.';
          throw new Error(`${this.file.path} keeps being damaged or replaced. ${advice}`, { cause: error });
        }
      }
    }
  }
}
