import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Passage } from '../../src/domain/passage.js';
import { SearchIndex } from '../../src/search/search-index.js';
import { Store } from '../../src/store/store.js';
import { countingEmbedder } from '../search/library.js';

const VOCABULARY = 30_000;
const QUERIES = 100;
/** 150 words a minute. */
const UTTERANCE = { sec: 8, words: 20 };
const STOP_WORDS = ['the', 'of', 'and', 'to', 'a', 'in', 'that', 'is'];

/**
 * Times `across` over one-hour recordings of made-up speech, whose words have Zipf's frequencies.
 * Vectors are synthetic, so the time leaves out embedding the query.
 */
export async function benchSearch(
  hours = 1000,
): Promise<{ hours: number; passages: number; p50Ms: number; p95Ms: number }> {
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  // The commonest 20 ranks of real speech are stop words.
  const word = () => `w${Math.floor(20 * (VOCABULARY / 20) ** random()).toString(36)}`;
  const sentence = () =>
    `${Array.from({ length: UTTERANCE.words }, (_, i) => (i % 2 ? word() : STOP_WORDS[Math.floor(random() * STOP_WORDS.length)])).join(' ')}.`;

  const home = await mkdtemp(join(tmpdir(), 'sonic-bench-'));
  const store = new Store(home);
  const embedder = countingEmbedder();
  const search = new SearchIndex(store, embedder);
  try {
    const perHour = 3600 / UTTERANCE.sec;
    const known: { query: string; recordingId: string }[] = [];
    for (let hour = 0; hour < hours; hour++) {
      const recordingId = hour.toString(16).padStart(16, '0');
      const layer = { source: 'speech' as const, key: 'bench', grid: { durationSec: 3600, count: 1 } };
      const passages = Array.from({ length: perHour }, (_, i): Passage => {
        return { start: i * UTTERANCE.sec, end: (i + 1) * UTTERANCE.sec, text: sentence(), source: 'speech' };
      });
      await store.writeWindow(recordingId, layer, 0, { passages, evidence: {} });
      await store.catalog({ id: recordingId, name: `${hour}`, file: `${hour}`, durationSec: 3600, warnings: [] }, [
        layer,
      ]);
      await search.update({ recordingId, layers: [layer] }, {});
      embedder.texts.length = 0;
      known.push({ query: passages[Math.floor(random() * perHour)].text, recordingId });
    }
    await search.across('warm up', { limit: 10 }, {});

    const times: number[] = [];
    for (let i = 0; i < QUERIES; i++) {
      // Every fifth query is a stored sentence, which shows that the speed is not had by missing things.
      const quoted = i % 5 === 0 ? known[Math.floor(random() * hours)] : undefined;
      const query = quoted?.query ?? Array.from({ length: i % 5 }, word).join(' ');
      const began = performance.now();
      const [best] = await search.across(query, { limit: 10 }, {});
      times.push(performance.now() - began);
      if (quoted && best?.recordingId !== quoted.recordingId) throw new Error(`Search missed "${query}".`);
    }
    times.sort((a, b) => a - b);
    const percentile = (share: number) => Math.round(times[Math.ceil(share * QUERIES) - 1]);
    return { hours, passages: hours * perHour, p50Ms: percentile(0.5), p95Ms: percentile(0.95) };
  } finally {
    search.close();
    await rm(home, { recursive: true, force: true });
  }
}
