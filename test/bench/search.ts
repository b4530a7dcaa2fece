import { readdirSync, statSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { settingsSchema } from '../../src/domain/settings.js';
import { Perception } from '../../src/perception/perception.js';
import { embedderOf } from '../../src/perception/search-embedder.js';
import { countKeywords } from '../../src/search/candidates.js';
import { searchKeywordsOf } from '../../src/search/keywords.js';
import { queryVectorOf } from '../../src/search/query-vector.js';
import { type Hit, isRelevant, KEYWORD_WEIGHT, PHRASE_WEIGHT, Ranking, rarityOf } from '../../src/search/rank.js';
import { SearchIndex } from '../../src/search/search-index.js';
import { readUnits } from '../../src/search/tables.js';
import { cosine, type Embedder } from '../../src/search/vectors.js';
import { Store } from '../../src/store/store.js';
import { hasMeetings, meetingRows } from '../support/meetings.js';
import { fillLibrary, openCache } from './fill-library.js';
import { mb, report, s, share, timed, times } from './measure.js';
import { splicedTalk } from './spliced-talk.js';

const LARGE_HOURS = Number(process.env.SONIC_BENCH_HOURS ?? 10_000);
/** Ranking every unit takes seconds for each query. */
const CHECKED_QUERIES = 12;

/** A library of one-hour recordings, searched by a running process at a tenth of its size and at its whole size. */
export async function search() {
  if (!hasMeetings) return report('Search of a large library', 'skipped: it needs the meetings');
  const settings = settingsSchema.parse({});
  const perception = new Perception(settings.perception, settings.limits);
  const talk = await splicedTalk(embedderOf(perception));
  const { embedder } = talk;
  const store = new Store(await mkdtemp(join(tmpdir(), 'sonic-bench-')));
  const index = new SearchIndex(store, embedder);
  // The annotators' questions, and their titles of topics, which are as short as most searches.
  const titles = meetingRows('topics').map(({ topic }) => topic);
  const queries = [...meetingRows('questions').map(({ query }) => query), ...titles];
  try {
    let [hours, smallMs] = [0, 0];
    for (const size of [LARGE_HOURS / 10, LARGE_HOURS]) {
      await fillLibrary(store, hours, size, talk);
      hours = size;
      const building = await timed(() => index.update({ recordingId: '', layers: [] }, {}));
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
        `${mb(bytes.reduce((a, b) => a + b) / 2 ** 20)}; building its shards took ${s(building.seconds)}`,
      );
    }
  } finally {
    index.close();
    await Promise.all([perception.close(), rm(store.home, { recursive: true, force: true })]);
  }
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
  const file = openCache(store);
  const read = (action) => file.transact<any>('read', {}, action);
  const [{ total, last }] = await read((sql) => sql('SELECT count(*) AS total, max(id) AS last FROM units'));
  const exact = [];
  for (const { query, hits } of found) {
    const [keywords, vector] = [searchKeywordsOf(query), await queryVectorOf(query, embedder, {})];
    const counts = await read((sql) => countKeywords(sql, keywords));
    const ranking = new Ranking({ text: query, keywords, vector, counts, total });
    const rarities = [...counts].map(([word, count]) => ({ word, rarity: rarityOf(count, total) }));
    const all = rarities.reduce((sum, { rarity }) => sum + rarity, 0);
    const worths = rarities.map(({ word, rarity }) => ({ word, worth: (KEYWORD_WEIGHT * rarity) / all }));
    exact.push({ hits, worths, vector, ranking, floor: hits[9]?.score ?? 0 });
  }
  for (let from = 1; from <= last; from += 5000) {
    for (const unit of await read((sql) =>
      readUnits(
        sql,
        Array.from({ length: 5000 }, (_, i) => from + i),
      ),
    )) {
      const words = new Set(unit.keywords.flat());
      for (const { worths, vector, ranking, floor } of exact) {
        const held = worths.filter(({ word }) => words.has(word));
        const needed = held.reduce((rest, { worth }) => rest - worth, floor - (held.length > 1 ? PHRASE_WEIGHT : 0));
        if (unit.vectors.some((own) => cosine(vector, own) >= needed)) ranking.add(unit, String(unit.layer));
      }
    }
  }
  file.close();
  const best = exact.map(({ ranking }) => ranking.best(10, isRelevant));
  const right = exact.flatMap(({ hits }, i) => hits.filter(({ score }) => score >= best[i].at(-1).score - 1e-6));
  return { right: right.length, all: best.flat().length };
}
