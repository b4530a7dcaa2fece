import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sharedMedia } from '../support/shared-media.js';
import { checkTable } from './check-table.js';

// The tables are model-labelled. docs/figures.md says what they hold.
const meetings = sharedMedia('../meetings');
const check = (table: string) => checkTable(join(import.meta.dirname, `${table}.jsonl`), meetings);
const supported = (rows: any[]) => rows.filter(({ statement }) => statement.status === 'supported');

describe.skipIf(!existsSync(join(meetings, 'questions.jsonl')))('claims about real meetings', () => {
  it('worded as the prompt asks: none of the false ones is supported, and 90% of the true ones are', async () => {
    const rows = await check('as-prompted');
    const [truths, falsehoods] = [true, false].map((truth) => rows.filter((row) => row.true === truth));
    expect([truths!.length, falsehoods!.length]).toEqual([120, 120]);
    expect(supported(falsehoods!)).toEqual([]);
    expect(supported(truths!).length / truths!.length).toBeGreaterThanOrEqual(0.9);
  });

  it('from the requirement alone: none of the false ones is supported, and 90% of the true ones are', async () => {
    const rows = await check('from-requirement');
    expect(supported(rows.filter((row) => !row.true))).toEqual([]);
    expect(supported(rows).length).toBeGreaterThanOrEqual(0.9 * 60);
  });

  it('freely worded: no false one is supported, but for the two that docs/figures.md reports', async () => {
    const falsehoods = (await check('freely-worded')).filter((row) => !row.true);
    expect(falsehoods).toHaveLength(120);
    expect(supported(falsehoods).map(({ text }) => text.split(' ').at(-1))).toEqual(['videos.', 'recording.']);
  });

  it("from a capable model's answers: none is contradicted, and the listed ones are supported", async () => {
    const rows = await check('model-replies');
    expect(rows.filter(({ statement }) => statement.status === 'contradicted')).toEqual([]);
    const listed = rows.filter(({ kind }) => kind === 'item');
    expect(listed.length).toBeGreaterThan(20);
    expect(supported(listed)).toEqual(listed);
  });
});
