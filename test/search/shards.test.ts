import { readdirSync, rmSync, truncateSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { Index } from 'usearch';
import { expect, it, onTestFinished, vi } from 'vitest';
import { SearchIndex } from '../../src/search/search-index.js';
import { Store } from '../../src/store/store.js';
import { tempDir } from '../support/temp.js';
import { addRecording, countingEmbedder, said } from './library.js';

const [RECORDINGS, LINES, UNITS_PER_SHARD] = [7, 200, 550];
const lineOf = (recording: number, line: number) => `Here comes the item called r${recording}x${line} on our list.`;
const talkOf = (recording: number) =>
  Array.from({ length: LINES }, (_, i) => ({ ...said(i * 6, i * 6 + 5, lineOf(recording, i)), speaker: `P${i % 2}` }));

/** "Like r1x2" shares no word with that line, and has its vector. */
function open(home: string) {
  const plain = countingEmbedder();
  const meant = (text: string) => text.replace(/^(?:like )?(\d+)-(\d+)$/, (_, a, b) => lineOf(a, b));
  const search = new SearchIndex(
    new Store(home),
    { ...plain, embed: (texts) => plain.embed(texts.map(meant)) },
    UNITS_PER_SHARD,
  );
  onTestFinished(() => search.close());
  return search;
}

/** Two shards of three recordings each, and one recording in none. */
async function library() {
  const store = new Store(tempDir());
  const search = open(store.home);
  const indexes = [];
  for (let i = 0; i < RECORDINGS; i++) {
    indexes.push(await addRecording(store, `talk ${i}`, talkOf(i)));
    await search.update(indexes[i], {});
  }
  const folder = join(store.home, 'cache', `search-${hostname()}.db-shards`);
  const files = () => readdirSync(folder).map((name) => join(folder, name));
  const first = async (query: string, options = {}, by = search) =>
    (await by.across(query, { limit: 3, ...options }, {}))[0]?.text;
  return { store, search, indexes, files, first };
}

it('finds a line by its vector or by its keyword, in a shard or in none, also from another process', async () => {
  const { store, files, first } = await library();
  expect(files()).toHaveLength(2);
  const searched = vi.spyOn(Index.prototype, 'search');
  onTestFinished(() => searched.mockRestore());
  const other = open(store.home);
  for (let recording = 0; recording < RECORDINGS; recording++) {
    for (const line of [0, 77, LINES - 1]) {
      expect(await first(`${recording}-${line}`, {}, other)).toBe(lineOf(recording, line));
      expect(await first(`r${recording}x${line}`, {}, other)).toBe(lineOf(recording, line));
    }
  }
  expect(searched).toHaveBeenCalledTimes(2 * RECORDINGS * 6);
});

it('keeps to the chosen recordings and speaker, whether a shard serves them or not', async () => {
  const { indexes, first } = await library();
  const only = (...chosen: number[]) => ({ recordingIds: chosen.map((i) => indexes[i].recordingId) });
  expect([await first('0-5', only(0)), await first('0-5', only(0, 1))]).toEqual([lineOf(0, 5), lineOf(0, 5)]);
  expect([await first('r2x5', only(0)), await first('r2x5', only(0, 1))]).toEqual([undefined, undefined]);
  expect([await first('0-5', { speaker: 'P1' }), await first('0-5', { speaker: 'P0' })]).toEqual([
    lineOf(0, 5),
    undefined,
  ]);
});

it('follows a recording that changes after it has joined a shard', async () => {
  const { store, first } = await library();
  expect(await first('0-5')).toBe(lineOf(0, 5));
  await addRecording(store, 'talk 0', talkOf(9), { key: 'newer' });
  expect([await first('9-5'), await first('r0x5'), await first('1-5')]).toEqual([
    lineOf(9, 5),
    undefined,
    lineOf(1, 5),
  ]);
});

it.each(['on this host', 'on another host'])('drops the shard of a recording removed %s', async (where) => {
  const { store, search, indexes, files, first } = await library();
  const before = files();
  await store.remove(indexes[1].recordingId);
  await (where === 'on this host' ? search.forget(indexes[1].recordingId) : first('kite'));
  expect(files().filter((file) => before.includes(file))).toHaveLength(1);
  expect([await first('1-5'), await first('2-5')]).toEqual([undefined, lineOf(2, 5)]);
  await search.update(indexes[0], {});
  expect([files().length, await first('2-5')]).toEqual([2, lineOf(2, 5)]);
});

it.each([
  ['cut off', (file: string) => truncateSync(file, 1000)],
  ['deleted', (file: string) => rmSync(file)],
])('scans in place of shards that were %s, until they are built again', async (_, harm) => {
  const { store, indexes, files, first } = await library();
  for (const file of files()) harm(file);
  const search = open(store.home);
  expect([await first('0-5', {}, search), await first('4-5', {}, search)]).toEqual([lineOf(0, 5), lineOf(4, 5)]);
  expect(files()).toEqual([]);
  await search.update(indexes[0], {});
  expect([files().length, await first('4-5', {}, search)]).toEqual([2, lineOf(4, 5)]);
});

it('finds a line that is best by meaning and keyword together, though thousands match it or beat it in each', async () => {
  const [query, best] = ['pension', 'Last of all comes the matter of the pension.'];
  const plain = countingEmbedder();
  // Each vector is the query's with some signs changed.
  const changesIn = (text: string) => (text === query ? 0 : text === best ? 85 : text.includes(query) ? 170 : 60);
  const embed = async (texts: string[]) =>
    (await plain.embed(texts)).map((noise, i) => {
      const limit = noise.toSorted()[changesIn(texts[i])];
      return noise.map((value) => (value < limit ? -1 : 1));
    });
  const store = new Store(tempDir());
  const search = new SearchIndex(store, { ...plain, embed }, 350);
  onTestFinished(() => search.close());
  for (let recording = 0; recording < 10; recording++) {
    const texts = Array.from({ length: 350 }, (_, i) => `${i < 200 ? '' : 'The pension: '}${lineOf(recording, i)}`);
    const lines = [...texts, ...(recording === 9 ? [best] : [])].map((text, i) => said(i * 7, i * 7 + 2, text));
    await search.update(await addRecording(store, `talk ${recording}`, lines), {});
  }
  expect((await search.across(query, { limit: 1 }, {})).map(({ text }) => text)).toEqual([best]);
});
