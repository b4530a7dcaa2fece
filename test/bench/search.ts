import { readdirSync, statSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { settingsSchema } from '../../src/domain/settings.js';
import { Perception } from '../../src/perception/perception.js';
import { embedderOf } from '../../src/perception/search-embedder.js';
import { CacheFile } from '../../src/search/cache-file.js';
import { countKeywords } from '../../src/search/candidates.js';
import { searchKeywordsOf } from '../../src/search/keywords.js';
import { queryVectorOf } from '../../src/search/query-vector.js';
import { type Hit, isRelevant, Ranking } from '../../src/search/rank.js';
import { SearchIndex } from '../../src/search/search-index.js';
import { readUnits, SCHEMA } from '../../src/search/tables.js';
import { cosine, type Embedder } from '../../src/search/vectors.js';
import { Store } from '../../src/store/store.js';
import { hasMeetings, meetingRows } from '../support/meetings.js';
import { mb, report, s, share, timed, times } from './measure.js';
import { splicedTalk } from './spliced-talk.js';

const LARGE_HOURS = Number(process.env.SONIC_BENCH_HOURS ?? 10_000);
const SENTENCE_SEC = 8;
/** Ranking every unit takes seconds for each query. */
const CHECKED_QUERIES = 16;
/** The most that keywords and phrases add to a cosine. */
const MOST_FROM_WORDS = 0.35;

/** A library of one-hour recordings, searched by a running process at a tenth of its size and at its whole size. */
export async function search() {
  if (!hasMeetings) return report('Search of a large library', 'skipped: it needs the meetings');
  const settings = settingsSchema.parse({});
  const perception = new Perception(settings.perception, settings.limits);
  const { embedder, sentence } = await splicedTalk(embedderOf(perception));
  const store = new Store(await mkdtemp(join(tmpdir(), 'sonic-bench-')));
  const index = new SearchIndex(store, embedder);
  // The annotators' questions, and their titles of topics, which are as short as most searches.
  const titles = meetingRows('topics').map(({ topic }) => topic);
  const queries = [...meetingRows('questions').map(({ query }) => query), ...titles];
  try {
    let [hours, smallMs] = [0, 0];
    for (const size of [LARGE_HOURS / 10, LARGE_HOURS]) {
      const filling = await timed(async () => {
        for (; hours < size; hours++) await addHour(store, index, hours, sentence);
      });
      const { p95Ms, medianMs, found } = await timeQueries(index, queries);
      smallMs ||= p95Ms;
      const figure = `median ${Math.round(medianMs)} ms, 95th percentile ${Math.round(p95Ms)} ms`;
      if (size < LARGE_HOURS) report(`Search in ${size} hours`, figure);
      else
        report(`Search in ${size} hours`, `${figure}, ${times(p95Ms / smallMs)}`, 'at most 3×', p95Ms <= 3 * smallMs);
      const checked = found.filter((_, i) => i % Math.ceil(found.length / CHECKED_QUERIES) === 0);
      const { right, all } = await compareWithExact(store, embedder, checked);
      report('  of the exact top ten', share(right, all), '95%', right >= 0.95 * all);
      const cache = join(store.home, 'cache');
      const bytes = readdirSync(cache, { recursive: true }).map((name) => statSync(join(cache, String(name))).size);
      report(
        '  the cache',
        `${mb(bytes.reduce((a, b) => a + b) / 2 ** 20)}; adding the hours took ${s(filling.seconds)}`,
      );
    }
  } finally {
    index.close();
    await Promise.all([perception.close(), rm(store.home, { recursive: true, force: true })]);
  }
}

async function addHour(store: Store, index: SearchIndex, hour: number, sentence: () => string) {
  const recordingId = hour.toString(16).padStart(16, '0');
  const layer = { source: 'speech' as const, key: 'bench', grid: { durationSec: 3600, count: 1 } };
  const passages = Array.from({ length: 3600 / SENTENCE_SEC }, (_, i) => ({
    start: i * SENTENCE_SEC,
    end: (i + 1) * SENTENCE_SEC,
    text: sentence(),
    source: layer.source,
  }));
  await store.writeWindow(recordingId, layer, 0, { passages, evidence: {} });
  await store.catalog({ id: recordingId, name: `${hour}`, file: `${hour}`, durationSec: 3600, warnings: [] }, [layer]);
  await index.update({ recordingId, layers: [layer] }, {});
}

/** The first round embeds the queries, which the times leave out, and lets the process meet the library. */
async function timeQueries(index: SearchIndex, queries: string[]) {
  await sleep(2500);
  for (const query of queries) await index.across(query, { limit: 10 }, {});
  const [found, ms] = [[], []];
  for (const query of queries) {
    const { value: hits, seconds } = await timed(() => index.across(query, { limit: 10 }, {}));
    found.push({ query, hits });
    ms.push(1000 * seconds);
  }
  ms.sort((a, b) => a - b);
  return { found, medianMs: ms[ms.length >> 1], p95Ms: ms[Math.ceil(0.95 * ms.length) - 1] };
}

/** Ranks every unit that could beat a query's last hit. A hit is right if it scores as much as the exact tenth. */
async function compareWithExact(store: Store, embedder: Embedder, found: { query: string; hits: Hit[] }[]) {
  const file = new CacheFile(join(store.home, 'cache', `search-${hostname()}.db`), SCHEMA, store.onDamage);
  const read = (action) => file.transact<any>('read', {}, action);
  const [{ total, last }] = await read((sql) => sql('SELECT count(*) AS total, max(id) AS last FROM units'));
  const exact = [];
  for (const { query, hits } of found) {
    const [keywords, vector] = [searchKeywordsOf(query), await queryVectorOf(query, embedder, {})];
    const counts = await read((sql) => countKeywords(sql, keywords));
    const ranking = new Ranking({ text: query, keywords, vector, counts, total });
    exact.push({ hits, keywords, vector, ranking, floor: hits[9]?.score ?? 0 });
  }
  for (let from = 1; from <= last; from += 5000) {
    for (const unit of await read((sql) =>
      readUnits(
        sql,
        Array.from({ length: 5000 }, (_, i) => from + i),
      ),
    )) {
      for (const { keywords, vector, ranking, floor } of exact) {
        const isWorded = unit.keywords.some((own) => own.some((word) => keywords.includes(word)));
        const needed = floor - (isWorded ? MOST_FROM_WORDS : 0);
        if (unit.vectors.some((own) => cosine(vector, own) >= needed)) ranking.add(unit, String(unit.layer));
      }
    }
  }
  file.close();
  const best = exact.map(({ ranking }) => ranking.best(10, isRelevant));
  const right = exact.flatMap(({ hits }, i) => hits.filter(({ score }) => score >= best[i].at(-1).score - 1e-6));
  return { right: right.length, all: best.flat().length };
}
