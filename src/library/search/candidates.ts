import type { Task } from '../../domain/task.js';
import type { CacheFile, Sql } from './cache-file.js';
import type { LayerRow } from './tables.js';
import { Shortlist } from './vectors.js';

/** FTS5 scores about a million matches a second. */
const MAX_SCORED_MATCHES = 20_000;
const MAX_KEYWORDS = 32;
const UNITS_PER_SCAN = 100_000;

/** How many units of the whole cache hold each keyword. */
export function countKeywords(sql: Sql, keywords: string[]): Map<string, number> {
  const count = (word: string): number =>
    sql<{ doc: number }>('SELECT doc FROM vocabulary WHERE term = ?', word)[0]?.doc ?? 0;
  return new Map([...new Set(keywords)].slice(0, MAX_KEYWORDS).map((word) => [word, count(word)]));
}

/** The ids of the units that best match the counted keywords. */
export function byKeywords(sql: Sql, counts: Map<string, number>, layers: LayerRow[], size: number): number[] {
  const found = [...counts].filter(([, count]) => count > 0).sort((a, b) => a[1] - b[1]);
  if (found.length === 0) return [];
  const match = (words: typeof found, operator: string, order: string): number[] =>
    sql<{ id: number }>(
      `SELECT units.id FROM words CROSS JOIN units INDEXED BY units_by_id ON units.id = words.rowid
       WHERE words MATCH ? AND layer IN (SELECT value FROM json_each(?)) ORDER BY ${order} LIMIT ?`,
      words.map(([word]) => `"${word}"`).join(operator),
      JSON.stringify(layers.map((layer) => layer.id)),
      size,
    ).map(({ id }) => id);
  // The commonest words cost the most to score and tell the least. They count only where all the words meet.
  let matches = 0;
  const rare = found.filter(([, count]) => {
    matches += count;
    return matches <= MAX_SCORED_MATCHES;
  });
  return [
    ...(rare.length > 0 ? match(rare, ' OR ', 'bm25(words)') : []),
    ...(rare.length < found.length ? match(found, ' AND ', 'words.rowid DESC') : []),
  ];
}

/** The ids of the units whose vectors seem nearest to the query's. */
export async function byMeaning(
  file: CacheFile,
  query: Float32Array,
  layers: LayerRow[],
  size: number,
  task: Task,
): Promise<number[]> {
  const shortlist = new Shortlist(query, size);
  const waiting = [...layers];
  while (waiting.length > 0) {
    const batch: number[] = [];
    for (let units = 0; units < UNITS_PER_SCAN && waiting.length > 0; ) {
      const layer = waiting.pop() as LayerRow;
      batch.push(layer.id);
      units += layer.size;
    }
    const rows = await file.transact('read', task, (sql) =>
      sql<{ ids: ArrayBuffer; signs: ArrayBuffer }>(
        'SELECT ids, signs FROM signs WHERE layer IN (SELECT value FROM json_each(?))',
        JSON.stringify(batch),
      ),
    );
    for (const row of rows) shortlist.scan(new Float64Array(row.ids), new Uint8Array(row.signs));
  }
  return shortlist.ids();
}
