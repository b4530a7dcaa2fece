import { hostname } from 'node:os';
import { join } from 'node:path';
import { CacheFile, type Sql } from '../../src/search/cache-file.js';
import { searchKeywordsOf } from '../../src/search/keywords.js';
import { layerName } from '../../src/search/layer-cache.js';
import { SCHEMA, type StoredUnit, timedText, writeSigns } from '../../src/search/tables.js';
import { blend, type Embedder, quantize } from '../../src/search/vectors.js';
import type { Store } from '../../src/store/store.js';

const [SENTENCES, SENTENCE_SEC] = [450, 8];
const HOURS_PER_WRITE = 20;
const LAYER = { source: 'speech' as const, key: 'bench', grid: { durationSec: 3600, count: 1 } };

export const openCache = ({ home, onDamage }: Store) =>
  new CacheFile(join(home, 'cache', `search-${hostname()}.db`), SCHEMA, onDamage);

const keywordsByClause = new Map<string, string>();
function keywordsOf(sentence: string) {
  const clauses = sentence.split(', ');
  for (const clause of clauses)
    if (!keywordsByClause.has(clause)) keywordsByClause.set(clause, searchKeywordsOf(clause).join(' '));
  return clauses.flatMap((clause) => keywordsByClause.get(clause) || []).join(' ');
}

/**
 * Adds one-hour recordings to the catalogue, and writes their pairs of sentences straight into the search cache. By way
 * of `SearchIndex.update`, 10,000 hours would take an hour.
 */
export async function fillLibrary(
  store: Store,
  from: number,
  to: number,
  talk: { embedder: Embedder; sentence(): string },
) {
  const [file, key] = [openCache(store), await talk.embedder.key()];
  for (let first = from; first < to; first += HOURS_PER_WRITE) {
    const writes: ((sql: Sql) => void)[] = [];
    for (let hour = first; hour < Math.min(to, first + HOURS_PER_WRITE); hour++) {
      const id = hour.toString(16).padStart(16, '0');
      const { revision } = await store.catalog({ id, name: id, file: id, durationSec: 3600, warnings: [] }, [LAYER]);
      const texts = Array.from({ length: SENTENCES }, talk.sentence);
      const units = unitsOf(hour + 1, texts, (await talk.embedder.embed(texts)).map(quantize));
      const row = [hour + 1, layerName(id, LAYER, key), id, revision, units.length];
      writes.push((sql) => {
        sql("INSERT INTO layers (id, name, recording, stamp, revision, size) VALUES (?, ?, ?, '', ?, ?)", ...row);
        insert(sql, hour + 1, units);
      });
    }
    await file.transact('write', {}, (sql) => writes.map((write) => write(sql)));
  }
  file.close();
}

function unitsOf(layer: number, texts: string[], vectors: Int8Array[]): StoredUnit[] {
  const parts = texts.map((text, i) => ({
    start: i * SENTENCE_SEC,
    end: (i + 1) * SENTENCE_SEC,
    text,
    source: LAYER.source,
  }));
  return parts.slice(1).map((_, i) => {
    const own = vectors.slice(i, i + 2);
    const id = (layer - 1) * (SENTENCES - 1) + i + 1;
    return {
      id,
      layer,
      parts: parts.slice(i, i + 2),
      english: true,
      keywords: [],
      vectors: [quantize(blend(own, [])), ...own],
    };
  });
}

function insert(sql: Sql, layer: number, units: StoredUnit[]) {
  for (const { id, parts, vectors } of units) {
    const keywords = parts.map(({ text }) => keywordsOf(text)).join('\n');
    const body = JSON.stringify([LAYER.source, true, parts.map(timedText)]);
    const blob = Buffer.concat(vectors.map(({ buffer }) => Buffer.from(buffer)));
    sql('INSERT INTO units VALUES (?, ?, ?, ?, ?)', id, layer, keywords, body, blob);
  }
  sql('INSERT INTO words (rowid, keywords) SELECT id, keywords FROM units WHERE layer = ?', layer);
  writeSigns(sql, layer, units);
}
