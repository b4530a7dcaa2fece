import type { WorkContext } from '../domain/work-context.js';
import type { CacheFile, Sql } from './cache-file.js';
import { KEYWORD_WEIGHT, rarityOf } from './rank.js';
import type { Shards } from './shards.js';
import { type LayerRow, readSigns } from './tables.js';
import { cosine, SignScorer } from './vectors.js';

/** Past this many matches, further keywords are left to the exact scoring: the commonest cost most and tell least. */
const MAX_MATCHES = 500_000;
const MAX_KEYWORDS = 32;
const UNITS_PER_SCAN = 100_000;
/** Signs only hint at a vector, so this many times as many units are put forward as are kept. */
const SURPLUS = 2;
/** Shards compare them with the query's own signs, and say nothing of a keyword's other units, which is rougher still. */
const SURPLUS_OF_ALL_SHARDS = 8;
/** Holding all the keywords makes up for this share of a vector's signs. */
const KEYWORD_WEIGHT_IN_SIGNS = 0.2;

interface Query {
  vector: Float32Array;
  counts: Map<string, number>;
  total: number;
  /** Only these units count. */
  among?: ReadonlySet<number>;
}

/** The units that hold any of the keywords, and by id, the share of the keywords' rarity that each holds. */
interface Matches {
  ids: number[];
  shares: Float32Array;
}

/** How many units of the whole cache hold each keyword. */
export function countKeywords(sql: Sql, keywords: string[]): Map<string, number> {
  const count = (word: string): number =>
    sql<{ doc: number }>('SELECT doc FROM vocabulary WHERE term = ?', word)[0]?.doc ?? 0;
  return new Map([...new Set(keywords)].slice(0, MAX_KEYWORDS).map((word) => [word, count(word)]));
}

/** The ids of the units that are worth exact scoring: the `size` that seem best, and as many for their keywords. */
export async function findCandidates(
  { file, shards }: { file: CacheFile; shards: Shards },
  query: Query,
  layers: LayerRow[],
  size: number,
  work: WorkContext,
): Promise<number[]> {
  const { near, unserved } = query.among
    ? { near: [], unserved: layers }
    : await shards.nearest(query.vector, layers, SURPLUS * size, work);
  const isSharded = unserved.length < layers.length;
  const matches = await file.transact('read', work, (sql) => findMatches(sql, query, isSharded));
  const [alike, worded] = [new Shortlist(SURPLUS_OF_ALL_SHARDS * size), new Shortlist(SURPLUS_OF_ALL_SHARDS * size)];
  for (const { id, distance } of near)
    alike.offer(id, KEYWORD_WEIGHT_IN_SIGNS * shareOf(id, matches) - distance / query.vector.length);
  for (const id of isSharded ? matches.ids : []) worded.offer(id, shareOf(id, matches));
  const scanned = await scan(file, query, matches, unserved, SURPLUS * size, work);
  const rough = [...alike.ids(), ...worded.ids(), ...scanned];
  const best = await file.transact('read', work, (sql) => bestByVectors(sql, rough, query, matches, layers, size));
  // The next unit begins with this one's last sentence.
  return best.flatMap((id) => [id, id + 1]);
}

const shareOf = (id: number, { shares }: Matches): number => (id < shares.length ? (shares[id] as number) : 0);

/** Goes through the signs of all the layers' units, for those that seem nearest and those that hold most keywords. */
async function scan(
  file: CacheFile,
  query: Query,
  matches: Matches,
  layers: LayerRow[],
  size: number,
  work: WorkContext,
): Promise<number[]> {
  const scorer = new SignScorer(query.vector);
  const [near, worded] = [new Shortlist(size), new Shortlist(size)];
  for (const waiting = [...layers]; waiting.length > 0; ) {
    const batch: number[] = [];
    for (let units = 0; units < UNITS_PER_SCAN && waiting.length > 0; ) {
      const layer = waiting.pop() as LayerRow;
      batch.push(layer.id);
      units += layer.size;
    }
    for (const { ids, signs } of await file.transact('read', work, (sql) => readSigns(sql, batch))) {
      for (let row = 0; row < ids.length; row++) {
        const id = ids[row] as number;
        if (query.among?.has(id) === false) continue;
        const [similarity, share] = [scorer.score(signs, row), shareOf(id, matches)];
        near.offer(id, similarity);
        if (share > 0) worded.offer(id, share + similarity);
      }
    }
  }
  return [...near.ids(), ...worded.ids()];
}

/** Comparing vectors takes a tenth of the time that reading and ranking whole units does. */
function bestByVectors(
  sql: Sql,
  ids: number[],
  { vector }: Query,
  matches: Matches,
  layers: LayerRow[],
  size: number,
): number[] {
  const wanted = new Set(layers.map(({ id }) => id));
  const rows = sql<{ id: number; layer: number; vectors: ArrayBuffer }>(
    'SELECT id, layer, vectors FROM units WHERE id IN (SELECT value FROM json_each(?))',
    JSON.stringify(ids),
  );
  const [best, worded] = [new Shortlist(size), new Shortlist(size)];
  for (const { id, vectors } of rows.filter(({ layer }) => wanted.has(layer))) {
    let similarity = -1;
    for (let at = 0; at < vectors.byteLength; at += vector.length)
      similarity = Math.max(similarity, cosine(vector, new Int8Array(vectors, at, vector.length)));
    const share = shareOf(id, matches);
    best.offer(id, similarity + KEYWORD_WEIGHT * share);
    // In another language than English, keywords are nearly all that counts.
    if (share > 0) worded.offer(id, share + KEYWORD_WEIGHT * similarity);
  }
  return [...best.ids(), ...worded.ids()];
}

/** FTS5's own ranking takes a hundred times as long. `mayCut`: even the rarest keyword stops at `MAX_MATCHES`. */
function findMatches(sql: Sql, { counts, total }: Query, mayCut: boolean): Matches {
  const shares = new Float32Array((sql<{ id: number | null }>('SELECT max(id) AS id FROM units')[0]?.id ?? 0) + 1);
  const ids: number[] = [];
  const present = [...counts].filter(([, count]) => count > 0).sort((a, b) => a[1] - b[1]);
  const allRarity = present.reduce((sum, [, count]) => sum + rarityOf(count, total), 0);
  let matches = 0;
  for (const [word, count] of present) {
    if (matches > 0 && matches + count > MAX_MATCHES) break;
    matches += count;
    const [row] = sql<{ ids: string }>(
      'SELECT json_group_array(rowid) AS ids FROM (SELECT rowid FROM words(?) LIMIT ?)',
      `"${word}"`,
      mayCut ? MAX_MATCHES : -1,
    );
    const share = rarityOf(count, total) / allRarity;
    for (const id of JSON.parse(row?.ids ?? '[]') as number[]) {
      if (shares[id] === 0) ids.push(id);
      shares[id] = (shares[id] as number) + share;
    }
  }
  return { ids, shares };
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
