import { appendFileSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { Store } from '../../src/store/store.js';
import { tempDir } from '../support/temp.js';
import { readLines } from './fixtures.js';
import { madeUpResult } from './made-up-result.js';

const rowsNamed = (...ids) => ids.map((id) => ({ id, video: '/a.mp4', query: `About ${id}?` }));

function batchIn(name = 'out.jsonl') {
  const folder = tempDir();
  const output = join(folder, name);
  const warnings: string[] = [];
  const warn = ({ message }) => warnings.push(message);
  let order: any;
  /** As another process sees the batch: with nothing cached. */
  const fresh = () => batchStoreOf(new Store(join(folder, 'home')), order.batchId);
  const keyOf = (id) => order.rows.find((row) => row.id === id).key;
  return {
    folder,
    output,
    warnings,
    fresh,
    keyOf,
    async start(input) {
      order = await readBatchSpec({ output, ...input }, { limits: settingsSchema.parse({}).limits, warn, key: '' });
      await fresh().adopt(order, { task_queue: 'sonic', workflow_id: 'w' }, warn);
    },
    finish: (id, response = `Answer ${id}: “é”`, batchStore = fresh()) =>
      batchStore.recordRun({ run_id: keyOf(id), state: 'completed', result: madeUpResult(keyOf(id), response) }),
    fail: (id, type = 'InputError') =>
      fresh().recordRun({ run_id: keyOf(id), state: 'failed', error: { type, message: 'No good.' } }),
    pending: async () => (await fresh().page({ state: 'pending', offset: 0, limit: 99 })).rows.map(({ id }) => id),
    text: () => readFileSync(output, 'utf8'),
    ids: () =>
      (name.endsWith('.csv') ? parse(readFileSync(output), { columns: true }) : readLines(output)).map(
        (row: any) => row.id,
      ),
  };
}

describe.each(['out.jsonl', 'out.csv'])('%s', (name) => {
  test('a row that several workers report is written once, by appending', async () => {
    const batch = batchIn(name);
    await batch.start({ rows: rowsNamed('a', 'b', 'c') });
    const { ino } = statSync(batch.output);
    const [one, other] = [batch.fresh(), batch.fresh()];
    await Promise.all([batch.finish('a', 'First', one), batch.finish('b', 'Two\r\nlines', other)]);
    for (const batchStore of [one, other])
      for (const id of ['c', 'b', 'a']) await batch.finish(id, 'Later', batchStore);
    expect(batch.ids().sort()).toEqual(['a', 'b', 'c']);
    expect(batch.text()).toContain('First');
    expect(statSync(batch.output).ino).toBe(ino);
  });

  test('a file that is cut off at any byte is mended', async () => {
    const batch = batchIn(name);
    await batch.start({ rows: rowsNamed('a', 'b') });
    for (const id of ['a', 'b']) await batch.finish(id, `“${id}”\nand more`);
    const whole = readFileSync(batch.output);
    const inCharacter = whole.lastIndexOf('“') + 1;
    for (const cut of [0, 1, 20, whole.indexOf('\n'), whole.indexOf('\n') + 1, inCharacter, whole.length - 1]) {
      writeFileSync(batch.output, Buffer.concat([whole.subarray(0, cut), Buffer.alloc(cut % 2)]));
      await batch.finish('b');
      expect(batch.text(), `cut at ${cut}`).toBe(whole.toString());
    }
  });

  test('a damaged outcome is redone, and its line replaced', async () => {
    const batch = batchIn(name);
    await batch.start({ rows: rowsNamed('a', 'b') });
    for (const id of ['a', 'b']) await batch.finish(id);
    writeFileSync(join(batch.fresh().files.folder, 'done', `${batch.keyOf('a')}.json`), '{"ver');
    await batch.start({ rows: rowsNamed('a', 'b') });
    expect(await batch.pending()).toEqual(['a']);
    await batch.finish('a');
    expect(batch.ids()).toEqual(['b', 'a']);
  });

  test.each(['precious', 'precious\r\n', '{"id":"a","mine":1}\n', '{"id":"a"}'])(
    'a file holding %j is left alone',
    async (content) => {
      const batch = batchIn(name);
      writeFileSync(batch.output, content);
      await expect(batch.start({ rows: rowsNamed('a') })).rejects.toThrow(/did not write/);
      expect(batch.text()).toBe(content);
    },
  );

  test('a file that is written over during the batch gets no more lines', async () => {
    const batch = batchIn(name);
    await batch.start({ rows: rowsNamed('a', 'b') });
    const batchStore = batch.fresh();
    await batch.finish('a', 'First', batchStore);
    const notes = 'My own notes\r\n'.repeat(500);
    writeFileSync(batch.output, notes);
    await expect(batch.finish('b', 'Second', batchStore)).rejects.toThrow(/did not write/);
    expect(batch.text()).toBe(notes);
  });

  test('an edited output is left alone, and a deleted one is written again', async () => {
    const batch = batchIn(name);
    await batch.start({ rows: rowsNamed('a') });
    await batch.finish('a');
    const written = batch.text();
    writeFileSync(batch.output, written.replace('Answer', 'Edited'));
    await expect(batch.start({ rows: rowsNamed('a') })).rejects.toThrow(/did not write/);
    rmSync(batch.output);
    await batch.start({ rows: rowsNamed('a') });
    expect(batch.text()).toBe(written);
  });
});

test('after a manifest changes, only new rows and rows that ask something else are pending', async () => {
  const batch = batchIn();
  await batch.start({ rows: rowsNamed('same', 'changed', 'dropped') });
  for (const id of ['same', 'changed', 'dropped']) await batch.finish(id);
  await batch.start({
    rows: [...rowsNamed('new'), { id: 'changed', video: '/a.mp4', query: 'Else?' }, ...rowsNamed('same')],
  });
  expect(await batch.pending()).toEqual(['new', 'changed']);
  expect(batch.ids()).toEqual(['same']);
  expect(batch.warnings).toEqual([
    expect.stringMatching(/"changed", now ask something else/),
    expect.stringMatching(/no longer listed/),
  ]);

  await batch.start({ rows: rowsNamed('same', 'changed', 'dropped') });
  expect(batch.ids()).toEqual(['same', 'changed', 'dropped']);
});

test('failed rows are pending again only with retry_failed, and malformed ones never', async () => {
  const batch = batchIn();
  const rows = [...rowsNamed('good', 'bad'), { id: 'malformed', query: 'Of what?' }];
  await batch.start({ rows });
  await batch.finish('good');
  await batch.fail('bad');
  await batch.start({ rows });
  expect([await batch.pending(), batch.ids()]).toEqual([[], ['malformed', 'good', 'bad']]);
  await batch.start({ rows, retry_failed: true });
  expect([await batch.pending(), batch.ids()]).toEqual([['bad'], ['malformed', 'good']]);
});

test("a failure that is not the row's own leaves it pending", async () => {
  const batch = batchIn();
  await batch.start({ rows: rowsNamed('a') });
  await batch.fail('a', 'SetupError');
  expect([await batch.pending(), batch.ids()]).toEqual([['a'], []]);
});

test('a folder keeps the rows of files that were cleared away, and redoes a file that has grown', async () => {
  const [batch, inbox] = [batchIn(), tempDir()];
  for (const name of ['a.mp4', 'b.mp4']) writeFileSync(join(inbox, name), 'x');
  await batch.start({ folder: inbox, query: 'Q' });
  for (const id of ['a.mp4', 'b.mp4']) await batch.finish(id);
  rmSync(join(inbox, 'a.mp4'));
  appendFileSync(join(inbox, 'b.mp4'), 'more');
  await batch.start({ folder: inbox, query: 'Q' });
  expect([await batch.pending(), batch.ids()]).toEqual([['b.mp4'], ['a.mp4']]);
  await expect(batch.start({ rows: rowsNamed('other') })).rejects.toThrow(/is the output of a batch over/);
});

test.each(['=1+1', '+1', '-1', '@SUM(A1)', ' \t=1', '\r=1', '＝1', 'so;=1', 'so\n=1', '\u001b=1'])(
  '%j cannot become a formula',
  async (text) => {
    const batch = batchIn('out.csv');
    await batch.start({ rows: [{ id: text, video: '/a.mp4', query: text }] });
    await batch.finish(text.trim(), text);
    for (const delimiter of [',', ';', '\t']) {
      const rows = parse(batch.text(), {
        delimiter,
        relax_quotes: true,
        relax_column_count: true,
        record_delimiter: ['\r\n', '\n'],
      });
      expect(rows.flat().filter((cell) => /^\s*[=+\-@＝]/.test(cell))).toEqual([]);
    }
    expect(batch.ids()).toHaveLength(1);
  },
);
