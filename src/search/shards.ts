import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Index } from 'usearch';
import { messageOf } from '../domain/errors.js';
import type { WorkContext } from '../domain/work-context.js';
import { withPartial } from '../files/partial.js';
import { explainWriteError } from '../files/write-errors.js';
import type { CacheFile, Sql } from './cache-file.js';
import { type LayerRow, readSigns } from './tables.js';

/** About 550 hours of speech. Scanning fewer takes no longer than the rest of a search. */
export const UNITS_PER_SHARD = 250_000;
/** Each batch holds the thread for some tens of milliseconds. */
const VECTORS_PER_ADD = 400;
const MOST_THREADS = 4;
/** A shard serves a search that wants this share of its units. For fewer it would give mostly the others. */
const MIN_WANTED_SHARE = 0.5;
const ENDING = '.usearch';

interface ShardRow {
  name: string;
  /** How many units it was built from, and the width and length of its file. */
  size: number;
  dimensions: number;
  bytes: number;
}

type Usearch = typeof import('usearch');

/**
 * Graphs of the vectors' signs, for a library that is too large to scan. Each is a file that covers some layers, and is
 * never changed. A layer that changes leaves its shard, and is scanned until it joins another.
 */
export class Shards {
  private readonly folder: string;
  private readonly opened = new Map<string, Index>();
  private library?: Promise<Usearch | undefined>;
  private building = false;

  constructor(
    private readonly file: CacheFile,
    private readonly unitsPerShard: number,
  ) {
    this.folder = `${file.path}-shards`;
  }

  /** Builds shards for as long as enough units are in none. Only vectors of one embedder can share a graph. */
  async build(embedderKey: string, work: WorkContext): Promise<void> {
    if (this.building) return;
    this.building = true;
    try {
      for (;;) {
        const layers = await this.file.transact('read', work, (sql) => this.nextLayers(sql, embedderKey));
        const usearch = layers && (await this.load());
        if (!layers || !usearch || !(await this.buildOne(usearch, layers, work))) return;
      }
    } finally {
      this.building = false;
    }
  }

  /** The units whose signs are nearest to the vector's, `count` from each shard, and the layers that no shard stood for. */
  async nearest(
    vector: Float32Array,
    layers: LayerRow[],
    count: number,
    work: WorkContext,
  ): Promise<{ near: { id: number; distance: number }[]; unserved: LayerRow[] }> {
    const wanted = new Map<string | null, number>();
    for (const { shard, size } of layers) wanted.set(shard, (wanted.get(shard) ?? 0) + size);
    const all = await this.file.transact('read', work, (sql) => sql<ShardRow>('SELECT * FROM shards'));
    for (const name of this.opened.keys()) if (!all.some((shard) => shard.name === name)) this.opened.delete(name);
    const near: { id: number; distance: number }[] = [];
    const served = new Set<string | null>();
    for (const shard of all.filter(({ name, size }) => (wanted.get(name) ?? 0) >= MIN_WANTED_SHARE * size)) {
      const index = await this.view(shard, work);
      if (!index) continue;
      const padded = Float32Array.from({ length: shard.dimensions }, (_, i) => vector[i] ?? 0);
      const { keys, distances } = index.search(padded, count, 1);
      for (const [i, key] of keys.entries()) near.push({ id: Number(key), distance: distances[i] as number });
      served.add(shard.name);
    }
    return { near, unserved: layers.filter(({ shard }) => !served.has(shard)) };
  }

  /** Removes every shard that holds anything of a recording which has left the cache. */
  dropRemoved(work: WorkContext): Promise<void> {
    return this.file.transact('write', work, (sql) => this.tidy(sql));
  }

  private nextLayers(sql: Sql, embedderKey: string): LayerRow[] | undefined {
    const free = 'FROM layers WHERE shard IS NULL AND stamp IS NOT NULL AND size > 0 AND name GLOB ?';
    const named = `*/${embedderKey}`;
    if ((sql<{ units: number }>(`SELECT total(size) AS units ${free}`, named)[0]?.units ?? 0) < this.unitsPerShard)
      return undefined;
    let units = 0;
    return sql<LayerRow>(`SELECT * ${free}`, named).filter(({ size }) => {
      units += size;
      return units - size < this.unitsPerShard;
    });
  }

  /** False if its layers changed meanwhile, or another process was quicker. */
  private async buildOne(usearch: Usearch, layers: LayerRow[], work: WorkContext): Promise<boolean> {
    const size = layers.reduce((sum, layer) => sum + layer.size, 0);
    let [index, done] = [undefined as Index | undefined, 0];
    for (const layer of layers) {
      work.notify?.({ text: 'Making search quicker for a large library', done, total: size });
      for (const { ids, signs } of await this.file.transact('read', work, (sql) => readSigns(sql, [layer.id]))) {
        index ??= newIndex(usearch, (32 * signs.length) / ids.length);
        await addSigns(index, ids, signs);
      }
      done += layer.size;
    }
    work.notify?.(undefined);
    return index !== undefined && this.publish(index, size, layers, work);
  }

  private async publish(index: Index, size: number, layers: LayerRow[], work: WorkContext): Promise<boolean> {
    const name = `${randomBytes(8).toString('hex')}${ENDING}`;
    const recordings = JSON.stringify([...new Set(layers.map(({ recording }) => recording))]);
    const commit = (sql: Sql, partial: string): boolean => {
      const isAsRead = ({ id, stamp }: LayerRow): boolean =>
        sql('SELECT 1 FROM layers WHERE id = ? AND stamp = ? AND shard IS NULL', id, stamp ?? '').length > 0;
      const kept = layers.filter(isAsRead);
      for (const { id } of kept) sql('UPDATE layers SET shard = ? WHERE id = ?', name, id);
      const values = [name, size, index.dimensions(), statSync(partial).size, recordings];
      sql('INSERT INTO shards VALUES (?, ?, ?, ?, ?)', ...values);
      renameSync(partial, join(this.folder, name));
      this.tidy(sql);
      return kept.length === layers.length;
    };
    try {
      mkdirSync(this.folder, { recursive: true });
      return await withPartial(this.folder, async (partial) => {
        index.save(partial);
        // The library trusts its file, so a power cut must not leave one with holes.
        const saved = await open(partial, 'r+');
        await saved.datasync().finally(() => saved.close());
        return this.file.transact('write', work, (sql) => commit(sql, partial));
      });
    } catch (error) {
      throw explainWriteError(error, this.folder);
    }
  }

  /** Drops the shards that hold a removed recording or that most layers have left, with their files, and frees their layers. */
  private tidy(sql: Sql): void {
    sql(`DELETE FROM shards WHERE EXISTS
      (SELECT 1 FROM json_each(recordings) WHERE value NOT IN (SELECT recording FROM layers))`);
    sql(
      'DELETE FROM shards WHERE size * ? > (SELECT total(size) FROM layers WHERE shard = shards.name)',
      MIN_WANTED_SHARE,
    );
    sql('UPDATE layers SET shard = NULL WHERE shard IS NOT NULL AND shard NOT IN (SELECT name FROM shards)');
    const names = sql<ShardRow>('SELECT name FROM shards').map(({ name }) => name);
    const files = statSync(this.folder, { throwIfNoEntry: false }) ? readdirSync(this.folder) : [];
    for (const name of files.filter((one) => one.endsWith(ENDING) && !names.includes(one)))
      rmSync(join(this.folder, name), { force: true });
  }

  /** The file is mapped, not read. One that is missing or cut off is dropped, and built again by the next indexing. */
  private async view({ name, dimensions, bytes }: ShardRow, work: WorkContext): Promise<Index | undefined> {
    const usearch = await this.load();
    const path = join(this.folder, name);
    if (statSync(path, { throwIfNoEntry: false })?.size !== bytes) {
      await this.file.transact('write', work, (sql) => {
        sql('DELETE FROM shards WHERE name = ?', name);
        this.tidy(sql);
      });
      return undefined;
    }
    if (usearch && !this.opened.has(name)) {
      const index = newIndex(usearch, dimensions);
      index.view(path);
      this.opened.set(name, index);
    }
    return this.opened.get(name);
  }

  /** Its binary needs glibc 2.34. Without it, every search scans. */
  private load(): Promise<Usearch | undefined> {
    this.library ??= import('usearch').catch((error: unknown) => {
      const cause = messageOf(error).split('\n')[0];
      process.emitWarning(`Search of this large library is slow, since the package usearch does not load: ${cause}`);
      return undefined;
    });
    return this.library;
  }
}

function newIndex({ Index, MetricKind, ScalarKind }: Usearch, dimensions: number): Index {
  const graph = { connectivity: 16, expansion_add: 64, expansion_search: 64 };
  return new Index({ dimensions, metric: MetricKind.Hamming, quantization: ScalarKind.B1, multi: true, ...graph });
}

/** The library takes a number for each bit. */
async function addSigns(index: Index, ids: Float64Array, signs: Int32Array): Promise<void> {
  const words = signs.length / ids.length;
  for (let at = 0; at < ids.length; at += VECTORS_PER_ADD) {
    const keys = BigUint64Array.from(ids.subarray(at, at + VECTORS_PER_ADD), BigInt);
    const bits = new Float32Array(32 * words * keys.length);
    for (let i = 0; i < bits.length; i++) bits[i] = ((signs[at * words + (i >> 5)] as number) >>> (i & 31)) & 1;
    index.add(keys, bits, Math.min(MOST_THREADS, availableParallelism()));
    await setImmediate();
  }
}
