import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { SearchIndex } from '../../src/search/search-index.js';
import { readChapters, writeChapters } from '../../src/store/chapters.js';
import { Runs } from '../../src/store/runs.js';
import { Store } from '../../src/store/store.js';
import { idsIn } from '../batch/fixtures.js';
import { madeUpResult } from '../batch/made-up-result.js';
import { addRecording, countingEmbedder, said } from '../search/library.js';
import { mountAsNfs } from '../support/nfs.js';
import { tempDir } from '../support/temp.js';

const LINES = [said(0, 6, 'Welcome to the farm.'), said(130, 136, 'A zeppelin drifted over the barn.')];
const CHAPTERS = [{ start: 0, end: 136, title: 'The farm', summary: 'A welcome.' }];

function sharedHome() {
  const root = tempDir();
  const home = join(root, 'home');
  const [here, there] = [new Store(home), new Store(home)];
  const search = new SearchIndex(here, countingEmbedder());
  onTestFinished(() => search.close());
  const nfs = mountAsNfs(root);
  return {
    root,
    here,
    there,
    nfs,
    index: (lines: typeof LINES) => nfs.onAnotherHost(() => addRecording(there, 'farm', lines, { durationSec: 136 })),
    find: async (words: string) => (await search.across(words, { limit: 1 }, {})).map(({ start }) => start),
  };
}

describe.each(['never', 'alternately'] as const)('with stale file handles %s', (staleHandles) => {
  test('an index that another host has just made is seen whole, also after it was looked for in vain', async () => {
    const { here, nfs, index, find } = sharedHome();
    const farm = await addRecording(new Store(tempDir()), 'farm', LINES, { durationSec: 136 });
    nfs.staleHandles = staleHandles;
    expect([await here.passages(farm), await here.entries(), await find('zeppelin')]).toEqual([[], [], []]);

    await index(LINES.slice(0, 1));
    expect(await here.passages(farm)).toMatchObject(LINES.slice(0, 1));
    const changedMs = await here.catalogChangedMs();
    await index(LINES);
    expect(await here.passages(farm)).toMatchObject(LINES);
    expect(await here.catalogChangedMs()).toBeGreaterThan(changedMs);
    expect(await find('zeppelin')).toEqual([130]);
  });

  test("a run's streamed answer is followed, and removed", async () => {
    const { here, there, nfs } = sharedHome();
    const runs = new Runs(here);
    nfs.staleHandles = staleHandles;
    expect(await runs.readStream('run')).toBeUndefined();
    await nfs.onAnotherHost(() => new Runs(there).writeStream('run', 'So far'));
    expect(await runs.readStream('run')).toBe('So far');
    await runs.clearScratch('run');
    expect(readdirSync(join(here.home, 'scratch'))).toEqual([]);
  });

  test('a row that waits on one host and ends on another is counted and written once', async () => {
    const { root, here, there, nfs } = sharedHome();
    const output = join(root, 'out.jsonl');
    const rows = ['a', 'b'].map((id) => ({ id, video: '/a.mp4', query: id }));
    const warn = () => undefined;
    const spec = await readBatchSpec({ rows, output }, { limits: settingsSchema.parse({}).limits, warn, key: '' });
    const [a, b] = spec.rows.map(({ key }) => key);
    const [mine, theirs] = [batchStoreOf(here, spec.batchId), batchStoreOf(there, spec.batchId)];
    const ended = (key: string) => ({ run_id: key, state: 'completed' as const, result: madeUpResult(key, 'Yes.') });
    nfs.staleHandles = staleHandles;
    expect(await mine.files.record()).toBeUndefined();

    await nfs.onAnotherHost(() => theirs.adopt(spec, { task_queue: 'sonic', workflow_id: 'w' }, warn));
    await mine.recordRun({ run_id: a, state: 'running' });
    expect(await mine.files.outcome(b)).toBeUndefined();
    await nfs.onAnotherHost(async () => {
      await theirs.recordRun({ run_id: a, state: 'waiting' });
      await theirs.recordRun(ended(b));
    });
    await mine.recordRun(ended(a));
    expect((await mine.status()).counts).toMatchObject({ done: 2, waiting: 0 });
    expect(idsIn(output)).toEqual(['a', 'b']);
  });
});

test('a disk that stays stale gives an error, and is not taken for empty', async () => {
  const { here, nfs, index } = sharedHome();
  const farm = await index(LINES);
  nfs.staleHandles = 'always';
  await expect(here.passages(farm)).rejects.toThrow(/stale file handle.*still mounted/);
});

test('what is made from an outdated listing is not kept as complete', async () => {
  const { here, there, nfs, index, find } = sharedHome();
  nfs.closeToOpen = false;
  const farm = await index(LINES.slice(0, 1));
  await here.storedPassages(farm.recordingId, farm.layers);
  await index(LINES);
  expect(await find('zeppelin')).toEqual([]);
  await writeChapters(here, farm.recordingId, CHAPTERS);

  nfs.closeToOpen = true;
  expect(await find('zeppelin')).toEqual([130]);
  expect(await readChapters(there, farm.recordingId)).toBeUndefined();
});

test('the chapters of an unfinished index hold only until it has more windows', async () => {
  const { here, index } = sharedHome();
  const { recordingId } = await index(LINES.slice(0, 1));
  await writeChapters(here, recordingId, CHAPTERS);
  expect(await readChapters(here, recordingId)).toEqual(CHAPTERS);
  await index(LINES);
  expect(await readChapters(here, recordingId)).toBeUndefined();
});

test('the search cache has no write-ahead log, which needs memory that hosts cannot share', async () => {
  const { here, index, find } = sharedHome();
  await index(LINES);
  await find('zeppelin');
  const [name, ...others] = readdirSync(join(here.home, 'cache'));
  // SQLite's header has 1 in these bytes for a rollback journal, and 2 for a write-ahead log.
  expect([[...readFileSync(join(here.home, 'cache', name)).subarray(18, 20)], others]).toEqual([[1, 1], []]);
});
