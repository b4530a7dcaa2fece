import { type Passage, type PassageSource, spokenBy } from '../domain/passage.js';
import type { Sql } from './cache-file.js';
import { isEnglish } from './english.js';
import { searchKeywordsOf } from './keywords.js';
import { type Unit, wholeOf } from './units.js';
import { signsOf } from './vectors.js';

/** Raise the version when the tables, the units or the keywords change. */
export const SCHEMA = {
  version: 3,
  statements: `
    CREATE TABLE layers (
      id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, recording TEXT NOT NULL,
      stamp TEXT, revision TEXT, size INTEGER NOT NULL DEFAULT 0, shard TEXT
    );
    CREATE INDEX layers_by_shard ON layers (shard);
    CREATE TABLE shards (name TEXT PRIMARY KEY, size INTEGER, dimensions INTEGER, bytes INTEGER, recordings TEXT);
    CREATE TABLE units (
      id INTEGER PRIMARY KEY AUTOINCREMENT, layer INTEGER NOT NULL,
      keywords TEXT NOT NULL, body TEXT NOT NULL, vectors BLOB NOT NULL
    );
    CREATE INDEX units_by_layer ON units (layer);
    CREATE TABLE signs (layer INTEGER PRIMARY KEY, ids BLOB NOT NULL, signs BLOB NOT NULL);
    CREATE VIRTUAL TABLE words USING fts5(
      keywords, content = units, content_rowid = id, tokenize = "ascii tokenchars '.'"
    );
    CREATE VIRTUAL TABLE vocabulary USING fts5vocab(words, row);
    INSERT INTO words (words, rank) VALUES ('secure-delete', 1)`,
};

export interface LayerRow {
  id: number;
  name: string;
  recording: string;
  /** The state of the layer's folder that the units were made from. Null while they are being changed. */
  stamp: string | null;
  /** The catalog's revision at which the stamp was last found current. */
  revision: string | null;
  /** How many units it has. */
  size: number;
  /** The shard that holds its signs as they are now. */
  shard: string | null;
}

export interface StoredUnit {
  id: number;
  layer: number;
  parts: Unit;
  english: boolean;
  /** Of each part. */
  keywords: string[][];
  /** Of the whole, and then of each part if it has several. */
  vectors: Int8Array[];
}

interface UnitRow {
  id: number;
  layer: number;
  keywords: string;
  body: string;
  vectors: ArrayBuffer;
}
type Body = [
  source: PassageSource,
  english: boolean,
  parts: [start: number, end: number, text: string, speaker?: string][],
];

export function timedText({ start, end, text, speaker }: Passage): Body[2][number] {
  return speaker === undefined ? [start, end, text] : [start, end, text, speaker];
}

export function insertUnit(sql: Sql, layer: number, parts: Unit, vectors: Int8Array[]): void {
  const whole = wholeOf(parts);
  const keywords = parts.map((part) => searchKeywordsOf(part.text).join(' ')).join('\n');
  // As JSON, any text comes back as it went in: SQLite would cut it at a NUL.
  const body: Body = [whole.source, isEnglish(whole), parts.map(timedText)];
  const blob = Buffer.concat(vectors.map((vector) => Buffer.from(vector.buffer, vector.byteOffset, vector.length)));
  const values = [layer, keywords, JSON.stringify(body), blob];
  sql('INSERT INTO units (layer, keywords, body, vectors) VALUES (?, ?, ?, ?)', ...values);
  sql('INSERT INTO words (rowid, keywords) VALUES (last_insert_rowid(), ?)', keywords);
}

export function deleteUnits(sql: Sql, ids: number[]): void {
  const chosen = 'FROM units WHERE id IN (SELECT value FROM json_each(?))';
  sql(`INSERT INTO words (words, rowid, keywords) SELECT 'delete', id, keywords ${chosen}`, JSON.stringify(ids));
  sql(`DELETE ${chosen}`, JSON.stringify(ids));
}

export function unitIdsOf(sql: Sql, layer: number): number[] {
  return sql<{ id: number }>('SELECT id FROM units WHERE layer = ? ORDER BY id', layer).map(({ id }) => id);
}

export function readUnits(sql: Sql, ids: number[]): StoredUnit[] {
  const rows = sql<UnitRow>('SELECT * FROM units WHERE id IN (SELECT value FROM json_each(?))', JSON.stringify(ids));
  return rows.map((row) => {
    const [source, english, timed] = JSON.parse(row.body) as Body;
    const parts = timed.map(
      ([start, end, text, speaker]): Passage => ({ start, end, text, source, ...spokenBy(speaker) }),
    );
    const count = parts.length > 1 ? parts.length + 1 : 1;
    const width = row.vectors.byteLength / count;
    return {
      id: row.id,
      layer: row.layer,
      parts,
      english,
      keywords: row.keywords.split('\n').map((line) => (line ? line.split(' ') : [])),
      vectors: Array.from({ length: count }, (_, i) => new Int8Array(row.vectors, i * width, width)),
    };
  });
}

/** Stores the signs of each part's vector, with its unit's id. A part that ends one unit and begins the next is the first's. */
export function writeSigns(sql: Sql, layer: number, units: StoredUnit[]): void {
  const rows = units.flatMap(({ id, parts, vectors }, i) => {
    const before = units[i - 1];
    const isShared = before?.id === id - 1 && parts.length > 1 && before.parts.at(-1)?.text === parts[0]?.text;
    return vectors.slice(Number(isShared) - parts.length).map((vector) => ({ id, signs: signsOf(vector) }));
  });
  const ids = Buffer.from(Float64Array.from(rows, ({ id }) => id).buffer);
  if (sql('SELECT 1 FROM signs WHERE layer = ? AND ids = ?', layer, ids).length > 0) return;
  sql('UPDATE layers SET shard = NULL WHERE id = ?', layer);
  if (rows.length === 0) sql('DELETE FROM signs WHERE layer = ?', layer);
  else sql('REPLACE INTO signs VALUES (?, ?, ?)', layer, ids, Buffer.concat(rows.map(({ signs }) => signs)));
}

export function readSigns(sql: Sql, layers: number[]): { ids: Float64Array; signs: Int32Array }[] {
  return sql<{ ids: ArrayBuffer; signs: ArrayBuffer }>(
    'SELECT ids, signs FROM signs WHERE layer IN (SELECT value FROM json_each(?))',
    JSON.stringify(layers),
  ).map(({ ids, signs }) => ({ ids: new Float64Array(ids), signs: new Int32Array(signs) }));
}

/** For each of a layer's speakers, the units that hold a part of theirs. */
export function unitsBySpeaker(sql: Sql, layer: number): Map<string, number[]> {
  const rows = sql<{ speaker: string; ids: string }>(
    `SELECT part.value -> 3 AS speaker, json_group_array(DISTINCT units.id) AS ids
     FROM units, json_each(units.body, '$[2]') AS part WHERE layer = ? AND speaker IS NOT NULL GROUP BY speaker`,
    layer,
  );
  return new Map(rows.map(({ speaker, ids }) => [JSON.parse(speaker), JSON.parse(ids)]));
}
