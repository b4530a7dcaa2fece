import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import fc from 'fast-check';
import Database from 'libsql';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { overlaps } from '../../src/domain/time.js';
import { SearchIndex } from '../../src/search/search-index.js';
import type { Embedder } from '../../src/search/vectors.js';
import { Store } from '../../src/store/store.js';
import { tempDir } from '../support/temp.js';
import { addRecording, caption, countingEmbedder, cue, said, slide } from './library.js';
import { realEmbedder } from './real-embedder.js';

const FARM = [
  said(0, 6, 'Welcome to our weekly programme about life on the farm.'),
  said(20, 27, 'The physician told my father to rest his injured knee.'),
  said(70, 76, 'We sold forty two thousand litres of milk to the dairy.'),
  said(130, 136, 'A zeppelin drifted over the barn on Thursday evening.'),
];
const numbered = (count: number) =>
  Array.from({ length: count }, (_, i) =>
    said(i * 5, i * 5 + 4, `Here comes the item called thing${i} on our long list.`),
  );

function open(embedder: Embedder = countingEmbedder(), home = tempDir()) {
  const damaged = vi.fn();
  const store = new Store(home, damaged);
  const search = new SearchIndex(store, embedder);
  onTestFinished(() => search.close());
  const starts = async (query: string) => (await search.across(query, { limit: 5 }, {})).map((hit) => hit.start);
  return { store, search, starts, damaged, file: join(home, 'cache', `search-${hostname()}.db`) };
}

async function within(passages, query: string, options = {}) {
  const { store, search } = open();
  return search.within(
    await addRecording(store, 'a', passages),
    query,
    { limit: 9, keywordsOnly: true, ...options },
    {},
  );
}

describe('with real embeddings', () => {
  it('finds by meaning what shares no word with the query, which keywords alone do not', async () => {
    const { store, search } = open(realEmbedder);
    const index = await addRecording(store, 'farm', FARM);
    const query = 'doctor advice for a hurt leg';
    expect((await search.within(index, query, { limit: 1 }, {}))[0]).toMatchObject(FARM[1]);
    expect(await search.within(index, query, { limit: 1, keywordsOnly: true }, {})).toEqual([]);
  });

  it('rescores text in another language by its words, and not by its seeming near', async () => {
    const { store, search } = open(realEmbedder);
    const index = await addRecording(store, 'news', [said(0, 5, '来年の予算案は昨日の会議で承認されました')]);
    const scoreOf = async (query: string) =>
      (await search.rescore(query, await search.within(index, query, { limit: 1 }, {}), {}))[0].score;
    expect(await scoreOf('予算')).toBeGreaterThan(0.7);
    expect(await scoreOf('野球の試合')).toBeLessThan(0.2);
  });

  it('gives only what is relevant from the library', async () => {
    const { store, starts } = open(realEmbedder);
    await addRecording(store, 'farm', FARM);
    await addRecording(store, 'news', [
      said(200, 205, '来年の予算案は昨日の会議で承認されました'),
      said(300, 305, '明日の東京は一日中雨が降るでしょう'),
      said(400, 405, 'Die Brücke über den Fluss wird im nächsten Frühjahr für alle Fahrzeuge gesperrt.'),
    ]);
    expect(await starts('airship')).toEqual([130]);
    expect(await starts('予算')).toEqual([200]);
    expect(await starts('brucke')).toEqual([400]);
    for (const query of ['quantum chromodynamics', '野球の試合', 'Kuchen backen mit Zucker'])
      expect(await starts(query)).toEqual([]);
  });
});

describe('hits', () => {
  it('match numbers however they are written', async () => {
    expect(await within(FARM, '42,000')).toMatchObject([FARM[2]]);
  });

  it('match a name that speech recognition spelled as it sounds', async () => {
    const passages = [said(0, 4, 'Ask Doctor Shafer.'), said(20, 24, 'Ask the shopper.')];
    expect(await within(passages, 'Shaeffer')).toMatchObject([passages[0]]);
  });

  it('hold a sentence that a window edge divides', async () => {
    const passages = [
      said(55, 59.8, 'the council voted for a new'),
      said(60.1, 63, 'swimming pool downtown'),
      said(110, 120, 'Goodbye.'),
    ];
    expect(await within(passages, 'council pool')).toMatchObject([
      said(55, 63, 'the council voted for a new swimming pool downtown'),
    ]);
  });

  it('give the first 30 s of a slide, also within a range, and a caption whole', async () => {
    const text = 'Harbour plan\nDredging starts in May';
    const passages = [
      slide(10, 60, text),
      slide(60, 120, text),
      slide(120, 180, text),
      caption(0, 60, 'A crane lifts a crate.'),
    ];
    expect(await within(passages, 'dredging')).toMatchObject([slide(10, 40, text)]);
    expect(await within(passages, 'dredging', { range: { start: 100, end: 170 } })).toMatchObject([
      slide(100, 130, text),
    ]);
    expect(await within(passages, 'crane')).toMatchObject([passages[3]]);
  });

  it('give once what speech and subtitles both say', async () => {
    const passages = [
      said(1, 5, 'the ferry leaves from the north peer'),
      cue(0.8, 5.2, 'The ferry leaves from the north pier.'),
    ];
    expect(await within(passages, 'ferry')).toHaveLength(1);
  });

  it('stay in the range, though a neighbour outside it matches', async () => {
    expect(await within(numbered(9), 'thing3', { range: { start: 20, end: 45 } })).toEqual([]);
  });

  it('are verbatim, at most 30 s, best first and apart, for any speech and any query', async () => {
    const { store, search } = open();
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.lorem({ maxCount: 20 }),
      fc.constantFrom('"a" OR NEAR(b*', "'; DROP TABLE units", 'a\0b\ud800'),
    );
    const utterance = fc.tuple(fc.integer({ min: 0, max: 6 }), fc.integer({ min: 1, max: 45 }), text);
    let count = 0;
    await fc.assert(
      fc.asyncProperty(fc.array(utterance, { minLength: 1, maxLength: 8 }), text, async (utterances, query) => {
        let end = 0;
        const passages = utterances.map(([pause, length, words]) => {
          end += pause + length;
          return said(end - length, end, `word ${words}`);
        });
        const index = await addRecording(store, `r${count++}`, passages);
        await search.across(query, { limit: 3 }, {});
        const hits = await search.within(index, `${query} word`, { limit: 9 }, {});
        expect(hits.length).toBeGreaterThan(0);
        for (const [i, hit] of hits.entries()) {
          expect(hit.text).toBe(
            passages
              .filter((passage) => overlaps(passage, hit))
              .map((passage) => passage.text)
              .join(' '),
          );
          expect(hit.end - hit.start).toBeLessThanOrEqual(30);
          for (const better of hits.slice(0, i))
            expect([overlaps(hit, better), hit.score > better.score]).toEqual([false, false]);
        }
      }),
      { seed: 11, numRuns: 30 },
    );
  });
});

describe('the library', () => {
  it('follows the catalog: new recordings, newer layers, and a choice of recordings', async () => {
    const { store, search, starts } = open();
    const old = await addRecording(store, 'farm', FARM);
    expect(await starts('zeppelin')).toEqual([130]);
    const other = await addRecording(store, 'sky', [said(7, 9, 'A zeppelin again.')]);
    await addRecording(store, 'farm', [said(50, 55, 'The zeppelin landed.')], { key: 'k2' });
    expect((await starts('zeppelin')).sort()).toEqual([50, 7]);
    expect(await search.across('zeppelin', { recordingIds: [other.recordingId], limit: 5 }, {})).toMatchObject([
      { start: 7, recordingId: other.recordingId },
    ]);
    expect(await search.within(old, 'zeppelin', { limit: 5, keywordsOnly: true }, {})).toMatchObject([FARM[3]]);
  });

  it('finds one unit among many by its vector alone', async () => {
    const standIn = countingEmbedder();
    const passages = numbered(600);
    const [first, second] = await standIn.embed([passages[333].text, passages[334].text]);
    const between = first.map((value, i) => value + second[i]);
    const { store, starts } = open({
      ...standIn,
      embed: async (texts) => (texts[0] === 'needle' ? [between] : standIn.embed(texts)),
    });
    await addRecording(store, 'list', passages);
    expect(await starts('needle')).toEqual([333 * 5]);
  });
});

describe('the cache', () => {
  it('embeds each text once, across concurrent callers, restarts and new windows', async () => {
    const embedder = countingEmbedder();
    const { store, search } = open(embedder);
    const index = await addRecording(store, 'list', numbered(24), { durationSec: 180 });
    await Promise.all([search.update(index, {}), search.update(index, {})]);
    await addRecording(store, 'list', numbered(36), { durationSec: 180 });
    const hits = await open(embedder, store.home).search.within(index, 'thing30', { limit: 1, keywordsOnly: true }, {});
    expect(hits[0].text).toContain('thing30');
    expect(embedder.texts).toEqual([...new Set(embedder.texts)]);
  });

  it('drops the text of a window that was made again', async () => {
    const { store, search } = open();
    const index = await addRecording(store, 'farm', FARM);
    await search.update(index, {});
    await addRecording(store, 'farm', FARM.with(3, said(130, 136, 'A balloon.')));
    expect(await search.within(index, 'zeppelin balloon', { limit: 5, keywordsOnly: true }, {})).toMatchObject([
      { text: 'A balloon.' },
    ]);
  });

  it('embeds again under other weights', async () => {
    const { store, search } = open();
    const index = await addRecording(store, 'farm', FARM);
    await search.update(index, {});
    const other = countingEmbedder('other');
    await open(other, store.home).search.update(index, {});
    expect(other.texts).toEqual(FARM.map(({ text }) => text));
  });

  it.each([
    ['deleted', false, (file) => rmSync(file)],
    ['overwritten', true, (file) => writeFileSync(file, 'not a database '.repeat(500))],
    ['damaged inside', true, (file) => writeFileSync(file, readFileSync(file).fill(0x55, 8192))],
    ['of another version', false, (file) => new Database(file).exec('PRAGMA user_version = 9999; DROP TABLE signs')],
  ])('is rebuilt when %s', async (_, reported, spoil) => {
    const { store, search, starts, damaged, file } = open();
    await search.update(await addRecording(store, 'farm', FARM), {});
    search.close();
    spoil(file);
    expect(await starts('zeppelin')).toEqual([130]);
    expect(damaged.mock.calls).toEqual(reported ? [[file]] : []);
  });

  it('is rebuilt when deleted in the middle of an update', async () => {
    const standIn = countingEmbedder();
    let calls = 0;
    const embed = (texts: string[]) => {
      if (++calls === 2) rmSync(file);
      return standIn.embed(texts);
    };
    const { store, starts, file } = open({ ...standIn, embed });
    await addRecording(store, 'list', numbered(200));
    expect([await starts('thing0'), await starts('thing199')]).toEqual([[0], [995]]);
  });

  it('keeps what it embedded before a cancellation', async () => {
    const standIn = countingEmbedder();
    const { store, search } = open(standIn);
    const index = await addRecording(store, 'list', numbered(200));
    const stop = new AbortController();
    const work = { signal: stop.signal, notify: (notice) => notice?.done && stop.abort(new Error('stopped')) };
    await expect(search.update(index, work)).rejects.toThrow('stopped');
    await search.update(index, {});
    expect(standIn.texts.filter((text) => text.includes('thing0 '))).toHaveLength(1);
    expect((await search.within(index, 'thing199', { limit: 1, keywordsOnly: true }, {}))[0].end).toBe(999);
  });

  it('lets the event loop run while another process holds the lock', async () => {
    const { store, search, starts, file } = open();
    await search.update(await addRecording(store, 'farm', FARM), {});
    const other = new Database(file);
    other.exec('BEGIN EXCLUSIVE');
    setTimeout(() => other.exec('COMMIT'), 100);
    expect(await starts('zeppelin')).toEqual([130]);
  });

  it('is built by several processes at once', async () => {
    const { store } = open();
    await addRecording(store, 'list', numbered(500));
    const script = join(import.meta.dirname, 'search-once.ts');
    const runs = ['thing0', 'thing499', 'thing499'].map((query) =>
      promisify(execFile)(process.execPath, ['--import', 'tsx', script, store.home, query]),
    );
    expect((await Promise.all(runs)).map(({ stdout }) => JSON.parse(stdout))).toEqual([[0], [2495], [2495]]);
  });

  it.each(['on this host', 'on another host'])('keeps no text of a recording removed %s', async (where) => {
    const { store, search, starts } = open();
    const { recordingId } = await addRecording(store, 'farm', [
      ...FARM,
      ...numbered(300).map((p) => cue(p.start, p.end, p.text)),
    ]);
    await addRecording(store, 'sky', [said(7, 9, 'A kite.')]);
    const folder = join(store.home, 'cache');
    const bytes = () =>
      readdirSync(folder)
        .map((name) => readFileSync(join(folder, name), 'latin1'))
        .join();
    await starts('kite');
    expect(bytes()).toContain('zeppelin');
    await store.remove(recordingId);
    await (where === 'on this host' ? search.forget(recordingId) : starts('kite'));
    expect(bytes().match(/eppelin|hysician|thing\d+/g)).toBeNull();
    expect([await starts('zeppelin'), await starts('kite')]).toEqual([[], [7]]);
  });
});
