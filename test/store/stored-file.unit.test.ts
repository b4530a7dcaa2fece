import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { fileNameFor, hashOf } from '../../src/files/hash.js';
import { explainWriteError } from '../../src/files/write-errors.js';
import { Runs } from '../../src/store/runs.js';
import { Store } from '../../src/store/store.js';
import { readStored, writeStored } from '../../src/store/stored-file.js';
import { tempDir } from '../support/temp.js';

async function stored(change: (text: string) => string) {
  const path = join(tempDir(), 'a.json');
  await writeStored(path, { text: 'approved' });
  writeFileSync(path, change(readFileSync(path, 'utf8')));
  const onDamage = vi.fn();
  return {
    value: await readStored(path, z.object({ text: z.string() }), onDamage),
    damaged: onDamage.mock.calls.length > 0,
  };
}

it('reads back what it wrote', async () =>
  expect(await stored((text) => text)).toEqual({ value: { text: 'approved' }, damaged: false }));

it.each([
  ['cut off', (text) => text.slice(0, 30)],
  ['empty', () => ''],
  ['changed in one letter', (text) => text.replace('approved', 'approxed')],
])('detects a file that is %s', async (_, change) =>
  expect(await stored(change)).toEqual({ value: undefined, damaged: true }),
);

it("refuses a newer version's file rather than redo it", async () => {
  await expect(stored((text) => text.replace('"version":1', '"version":2'))).rejects.toThrow(/newer Sonic/);
});

it.skipIf(process.platform !== 'linux')('says that the disk is full', async () => {
  const error = await writeFile('/dev/full', 'x').catch((cause) => explainWriteError(cause, 'index.json'));
  expect(error).toMatchObject({ name: 'SetupError', message: expect.stringMatching(/index\.json: the disk is full/) });
});

it("tidies a run's folder when a save that was killed is tried again", async () => {
  const home = tempDir();
  const runs = new Runs(new Store(home));
  const record: any = {
    run_id: 'a',
    kind: 'ask',
    state: 'completed',
    name: '',
    task_queue: '',
    started_at: '',
    steps: [],
  };
  await runs.save(record);
  writeFileSync(join(home, 'runs/a', `.${hashOf(hostname(), 8)}-${spawnSync('true').pid}-ab.partial`), '');
  await runs.save(record);
  expect(readdirSync(join(home, 'runs/a'))).toEqual(['run.json', 'summary.json']);
});

it('never turns an id into a path, nor two ids into one name', () => {
  const names = ['../../x', 'a/b', 'Run', 'run', '.', ''].map(fileNameFor);
  expect(names.every((name) => /^\w[\w-]*$/.test(name))).toBe(true);
  expect(new Set(names.map((name) => name.toLowerCase())).size).toBe(6);
});
