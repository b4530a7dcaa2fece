import type { WorkContext } from '../domain/work-context.js';
import type { CacheFile, Sql } from './cache-file.js';
import { rarityOf } from './rank.js';
import type { LayerRow } from './tables.js';
import { SignScorer } from './vectors.js';

/** Past this many matches, further keywords are left to the exact scoring: the commonest cost most and tell least. */
const MAX_MATCHES = 100_000;
const MAX_KEYWORDS = 32;
const UNITS_PER_SCAN = 100_000;

/** How many units of the whole cache hold each keyword. */
export function countKeywords(sql: Sql, keywords: string[]): Map<string, number> {
  const count = (word: string): number =>
    sql<{ doc: number }>('SELECT doc FROM vocabulary WHERE term = ?', word)[0]?.doc ?? 0;
  return new Map([...new Set(keywords)].slice(0, MAX_KEYWORDS).map((word) => [word, count(word)]));
}

/** The ids of the `size` units that seem nearest in meaning, and of the `size` that hold most of the keywords. */
export async function findCandidates(
  file: CacheFile,
  query: { vector: Float32Array; counts: Map<string, number>; total: number; among?: ReadonlySet<number> },
  layers: LayerRow[],
  size: number,
  work: WorkContext,
): Promise<number[]> {
  const weights = await file.transact('read', work, (sql) => keywordWeights(sql, query.counts, query.total));
  const scorer = new SignScorer(query.vector);
  const [near, worded] = [new Shortlist(size), new Shortlist(size)];
  const scan = (ids: Float64Array, signs: Int32Array): void => {
    for (let row = 0; row < ids.length; row++) {
      const id = ids[row] as number;
      if (query.among?.has(id) === false) continue;
      const similarity = scorer.score(signs, row);
      const weight = id < weights.length ? (weights[id] as number) : 0;
      near.offer(id, similarity);
      if (weight > 0) worded.offer(id, weight + similarity);
    }
  };
  for (const waiting = [...layers]; waiting.length > 0; ) {
    const batch: number[] = [];
    for (let units = 0; units < UNITS_PER_SCAN && waiting.length > 0; ) {
      const layer = waiting.pop() as LayerRow;
      batch.push(layer.id);
      units += layer.size;
    }
    const rows = await file.transact('read', work, (sql) =>
      sql<{ ids: ArrayBuffer; signs: ArrayBuffer }>(
        'SELECT ids, signs FROM signs WHERE layer IN (SELECT value FROM json_each(?))',
        JSON.stringify(batch),
      ),
    );
    for (const row of rows) scan(new Float64Array(row.ids), new Int32Array(row.signs));
  }
  return [...near.ids(), ...worded.ids()];
}

/** By unit id, the summed rarity of the keywords that it holds. FTS5's own ranking takes a hundred times as long. */
function keywordWeights(sql: Sql, counts: Map<string, number>, total: number): Float32Array {
  const weights = new Float32Array((sql<{ id: number | null }>('SELECT max(id) AS id FROM units')[0]?.id ?? 0) + 1);
  let matches = 0;
  for (const [word, count] of [...counts].sort((a, b) => a[1] - b[1])) {
    if (matches > 0 && matches + count > MAX_MATCHES) break;
    matches += count;
    const [row] = sql<{ ids: string }>('SELECT json_group_array(rowid) AS ids FROM words(?)', `"${word}"`);
    const rarity = rarityOf(count, total);
    for (const id of JSON.parse(row?.ids ?? '[]') as number[]) weights[id] = (weights[id] as number) + rarity;
  }
  return weights;
}

/** Keeps the ids with the highest scores. */
class Shortlist {
  private kept: { id: number; score: number }[] = [];
  private floor = Number.NEGATIVE_INFINITY;

  constructor(private readonly size: number) {}

  offer(id: number, score: number): void {
    if (score <= this.floor) return;
    this.kept.push({ id, score });
    if (this.kept.length >= 2 * this.size) this.trim();
  }

  ids(): number[] {
    this.trim();
    return this.kept.map(({ id }) => id);
  }

  private trim(): void {
    this.kept = this.kept.sort((a, b) => b.score - a.score).slice(0, this.size);
    this.floor = this.kept[this.size - 1]?.score ?? this.floor;
  }
}
