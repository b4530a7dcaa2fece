import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { BatchFiles } from '../../src/batch/batch-files.js';
import { Sonic } from '../../src/client/index.js';
import { Runs } from '../../src/store/runs.js';
import { Store } from '../../src/store/store.js';
import { Thread } from '../../src/store/threads.js';
import { tempDir } from '../support/temp.js';
import { filesIn, THREAD } from './home/files.js';
import { reportEdited, reportStored } from './home/report.js';
import { folderOf, RELEASES } from './releases.js';
import { readJson } from './snapshot.js';

/** The other files show in the reports. */
const READ_BACK =
  /^(catalog|runs|batches|recordings\/\w+\/(threads|(speech|screen_text|subtitles|caption)-\w+))\/.*\.json$/;

/** What today's store makes of a file. Some keys, such as a step's output, show nowhere in the API. */
async function readBack(store: Store, name: string): Promise<unknown> {
  const [kind, id, folder, file] = name.replace(/\.json$/, '').split('/') as [string, string, string, string];
  if (kind === 'catalog') return store.entry(id);
  if (kind === 'runs') {
    const runs = new Runs(store);
    return folder === 'run' ? runs.read(id) : (await runs.list()).find(({ run_id }) => run_id === id);
  }
  if (kind === 'batches') {
    const batchFiles = new BatchFiles(store, id);
    return folder === 'batch'
      ? batchFiles.record()
      : folder === 'plan'
        ? batchFiles.storedPlan()
        : batchFiles.outcome(file);
  }
  if (folder === 'threads') {
    const place = filesIn(store.home)
      .filter((other) => other.includes('/turns/'))
      .indexOf(name);
    return (await new Thread(store, id, THREAD).recall()).turns[place];
  }
  const layer = (await store.entry(id))?.layers.find(({ source, key }) => folder === `${source}-${key}`);
  return layer && store.readWindow(id, layer, Number(file));
}

describe.each(RELEASES)('the home of release %s, byte for byte', (release) => {
  const original = join(folderOf(release), 'files/home');
  const report = readJson(join(folderOf(release), 'report.json'));
  const home = tempDir();
  cpSync(original, home, { recursive: true });

  it('shows the recordings, passages, runs and results that the release did, with no warning', async () => {
    const warnings: string[] = [];
    const sonic = await Sonic.open({ home, env: {}, onWarning: (warning) => warnings.push(warning) });
    const today = await reportStored(sonic).finally(() => sonic.close());
    expect(today).toMatchObject(report.stored);
    expect(warnings).toEqual([]);
  });

  it.skipIf(!report.edited)('shows the speakers, corrections and collections that the release did', async () => {
    const sonic = await Sonic.open({ home, env: {} });
    expect(await reportEdited(sonic).finally(() => sonic.close())).toMatchObject(report.edited);
  });

  it.each(filesIn(original).filter((name) => READ_BACK.test(name)))('loses no key of %s', async (name) => {
    expect(await readBack(new Store(home), name)).toMatchObject(readJson(join(original, name)).data);
  });
});
