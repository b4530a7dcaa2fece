import PQueue from 'p-queue';
import type { Layer } from '../domain/passage.js';
import { joinScreenText } from '../domain/screen-text.js';
import { boundedWait, type WorkContext } from '../domain/work-context.js';
import { hashOf } from '../files/hash.js';
import type { Store } from '../store/store.js';
import { type CacheFile, CacheLost, type Sql } from './cache-file.js';
import { fluent } from './keywords.js';
import {
  deleteUnits,
  insertUnit,
  type LayerRow,
  readUnits,
  type StoredUnit,
  timedText,
  unitIdsOf,
  writeSigns,
} from './tables.js';
import { type Unit, unitsOf, wholeOf } from './units.js';
import { blend, type Embedder, quantize } from './vectors.js';

/** Each batch is one transaction, and holds the thread for some tens of milliseconds. */
const UNITS_PER_WRITE = 128;
const UNITS_PER_READ = 1000;
const LONGEST_FULLY_EMBEDDED_SEC = 600;

export function layerName(recordingId: string, layer: Layer, embedderKey: string): string {
  return `${recordingId}/${layer.source}-${layer.key}/${embedderKey}`;
}

/** Keeps the cache's copy of each layer in step with the store's files. */
export class LayerCache {
  private readonly queues = new Map<string, PQueue>();

  constructor(
    private readonly file: CacheFile,
    private readonly store: Store,
    private readonly embedder: Embedder,
  ) {}

  /** Brings a layer up to date, and gives its id. Callers take turns, so that nothing is embedded twice. */
  async refresh(recordingId: string, layer: Layer, work: WorkContext): Promise<number> {
    const name = layerName(recordingId, layer, await this.embedder.key());
    const queue = this.queues.get(name) ?? new PQueue({ concurrency: 1 }).on('idle', () => this.queues.delete(name));
    this.queues.set(name, queue);
    const waiting = queue.pending > 0;
    const refreshed = queue.add(() => this.refreshAlone(name, recordingId, layer, work), { signal: work.signal });
    return waiting ? boundedWait(work, refreshed) : refreshed;
  }

  async units(layerId: number, work: WorkContext): Promise<StoredUnit[]> {
    return this.read(await this.file.transact('read', work, (sql) => unitIdsOf(sql, layerId)), work);
  }

  async forget(recordingId: string, work: WorkContext): Promise<void> {
    // A little at a time; the layer's row goes last, so that an interrupted removal is finished by the next.
    const removeSome = (sql: Sql): boolean => {
      const [row] = sql<LayerRow>('SELECT * FROM layers WHERE recording = ? LIMIT 1', recordingId);
      if (!row) return false;
      const ids = unitIdsOf(sql, row.id);
      markUnfinished(sql, row.id);
      deleteUnits(sql, ids.slice(-UNITS_PER_WRITE));
      if (ids.length <= UNITS_PER_WRITE) {
        sql('DELETE FROM signs WHERE layer = ?', row.id);
        sql('DELETE FROM layers WHERE id = ?', row.id);
      }
      return true;
    };
    for (let more = true; more; ) more = await this.file.transact('write', work, removeSome);
  }

  private async read(ids: number[], work: WorkContext): Promise<StoredUnit[]> {
    const units: StoredUnit[] = [];
    for (const batch of batchesOf(ids, UNITS_PER_READ)) {
      units.push(...(await this.file.transact('read', work, (sql) => readUnits(sql, batch))));
    }
    return units;
  }

  private async refreshAlone(name: string, recordingId: string, layer: Layer, work: WorkContext): Promise<number> {
    const find = (sql: Sql): LayerRow | undefined => sql<LayerRow>('SELECT * FROM layers WHERE name = ?', name)[0];
    for (;;) {
      const stamp = await this.store.layerStamp(recordingId, layer);
      const row =
        (await this.file.transact('read', work, find)) ??
        (await this.file.transact('write', work, (sql) => {
          // An id made from the name still means this layer after the file is rebuilt.
          const id = Number.parseInt(hashOf(name, 13), 16);
          sql('INSERT OR IGNORE INTO layers (id, name, recording) VALUES (?, ?, ?)', id, name, recordingId);
          return find(sql) as LayerRow;
        }));
      if (row.stamp === stamp) return row.id;
      const stored = await this.store.passages({ recordingId, layers: [layer] });
      const wanted = unitsOf(layer.source === 'screen_text' ? joinScreenText(stored) : stored);
      await this.add(row.id, wanted, layer.grid.durationSec <= LONGEST_FULLY_EMBEDDED_SEC, work);
      if (await this.settle(row.id, wanted, stamp, work)) return row.id;
    }
  }

  private async add(layerId: number, wanted: Unit[], short: boolean, work: WorkContext): Promise<void> {
    const textsOf = (unit: Unit): string[] => textsToEmbed(unit, short);
    const present = new Set<string>();
    const vectors = new Map<string, Int8Array>();
    let seenId = 0;
    const newIds = (sql: Sql): number[] => unitIdsOf(sql, layerId).filter((id) => id > seenId);
    const learn = (units: StoredUnit[]): void => {
      for (const unit of units) {
        present.add(keyOf(unit.parts));
        for (const [i, text] of textsOf(unit.parts).reverse().entries())
          vectors.set(text, unit.vectors.at(-1 - i) as Int8Array);
        seenId = Math.max(seenId, unit.id);
      }
    };
    const absent = (units: Unit[]): Unit[] => units.filter((unit) => !present.has(keyOf(unit)));
    learn(await this.units(layerId, work));
    const missing = absent(wanted);
    try {
      for (const [i, batch] of batchesOf(missing, UNITS_PER_WRITE).entries()) {
        const texts = [...new Set(absent(batch).flatMap(textsOf))].filter((text) => !vectors.has(text));
        work.notify?.({ text: 'Preparing search', done: i * UNITS_PER_WRITE, total: missing.length });
        const embedded = texts.length > 0 ? await this.embedder.embed(texts, work) : [];
        for (const [at, text] of texts.entries()) vectors.set(text, quantize(embedded[at] as Float32Array));
        await this.file.transact('write', work, (sql) => {
          markUnfinished(sql, layerId);
          // Another process may be adding the same units.
          learn(readUnits(sql, newIds(sql)));
          for (const unit of absent(batch)) {
            const unitVectors = textsOf(unit).map((text) => vectors.get(text) as Int8Array);
            insertUnit(sql, layerId, unit, withWhole(unit, unitVectors));
          }
        });
      }
    } finally {
      if (missing.length > 0) work.notify?.(undefined);
    }
  }

  /** Drops outdated units and stamps the layer. False if another process, with other files in view, got in between. */
  private async settle(layerId: number, wanted: Unit[], stamp: string, work: WorkContext): Promise<boolean> {
    const unmatched = new Set(wanted.map(keyOf));
    const kept: StoredUnit[] = [];
    const outdated: number[] = [];
    for (const unit of await this.units(layerId, work)) {
      if (unmatched.delete(keyOf(unit.parts))) kept.push(unit);
      else outdated.push(unit.id);
    }
    if (unmatched.size > 0) return false;
    for (const batch of batchesOf(outdated, UNITS_PER_WRITE)) {
      await this.file.transact('write', work, (sql) => {
        markUnfinished(sql, layerId);
        deleteUnits(sql, batch);
      });
    }
    const ids = kept.map((unit) => unit.id);
    return this.file.transact('write', work, (sql) => {
      markUnfinished(sql, layerId);
      if (unitIdsOf(sql, layerId).join() !== ids.join()) return false;
      writeSigns(sql, layerId, kept);
      sql('UPDATE layers SET stamp = ?, size = ? WHERE id = ?', stamp, ids.length, layerId);
      return true;
    });
  }
}

function markUnfinished(sql: Sql, layerId: number): void {
  if (sql('SELECT 1 FROM layers WHERE id = ?', layerId).length === 0) throw new CacheLost();
  sql('UPDATE layers SET stamp = NULL, revision = NULL WHERE id = ?', layerId);
}

/** Each spoken sentence is in two units, so embedding those whole triples the work. Only a short recording gets that. */
function textsToEmbed(unit: Unit, short: boolean): string[] {
  const whole = unit.length > 1 && (short || unit[0]?.source === 'screen_text');
  return (whole ? [wholeOf(unit), ...unit] : unit).map(({ text }) => fluent(text));
}

/** The vectors to store, from those of `textsToEmbed`. */
function withWhole(unit: Unit, vectors: Int8Array[]): Int8Array[] {
  if (unit.length === 1 || vectors.length > unit.length) return vectors;
  return [
    quantize(
      blend(
        vectors,
        unit.map(({ text }) => Math.sqrt(text.length)),
      ),
    ),
    ...vectors,
  ];
}

function keyOf(unit: Unit): string {
  return JSON.stringify(unit.map(timedText));
}

function batchesOf<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}
