import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import { Sonic } from '../../src/client/index.js';
import { downloadName } from '../../src/domain/download-name.js';
import { markOf } from '../../src/domain/marks.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { writeReport } from '../../src/export/write-report.js';
import { Store } from '../../src/store/store.js';
import { madeUpResult } from '../batch/made-up-result.js';
import { THREAD } from '../release/home/files.js';
import { folderOf } from '../release/releases.js';
import { tempDir } from '../support/temp.js';
import { readBack, readCsv } from './read-back.js';

const DOCUMENTS = ['md', 'html', 'docx'] as const;
const noStill = async () => ({});
const AT = '2026-03-04T05:06:07.000Z';
const cite = (more = {}) => ({ start: 61, end: 65, quote: 'It closes.', source: 'speech', verified: true, ...more });
const edit = (by: string) => ({ decision: 'edited', by, at: AT, history: [] });

function written(format: any, result: any, more = {}) {
  const question = { id: 'r', state: 'done', query: 'Why?', subject: 'a.mp4', ...more };
  const questions: any = [{ ...question, result: { ...madeUpResult('r', 'Because.'), ...result } }];
  return buffer(writeReport({ kind: 'run', id: 'r', startedAt: AT, count: 1, questions }, format, noStill));
}

const saying = (text: string) => ({
  response: `Said ${text}`,
  citations: [cite({ quote: text, speaker: text, name: text })],
  statements: [{ text, status: 'unconfirmed', reason: text, citations: [] }],
  chapters: [{ start: 0, end: 9, title: text, summary: text }],
  warnings: [text],
  review: edit(text),
});

describe.each(DOCUMENTS)('%s', (format) => {
  const read = async (result: any, more = {}) => readBack(await written(format, result, more), format);

  it.each([
    '<img src=x onerror=alert(1)></title><script>alert(1)</script>',
    '" onload="x &amp; &#60; ]]> <!--',
    '**bold** _it_ `code` ~~gone~~ a|b \\',
    '![a](http://a.example/a.png) [b](javascript:x) www.a.example <http://a.example>',
    '# title #',
    '> quote',
    '- item',
    '1. item',
    '---',
    '```',
  ])('shows %s as it was written, wherever it stands', async (text) => {
    const [plain, marked] = await Promise.all(
      ['plain', text].map((words) => read(saying(words), { query: words, subject: words })),
    );
    expect(marked!.text).toBe(plain!.text.replaceAll('plain', () => text));
    expect(marked!.tags).toEqual(plain!.tags);
  });

  it('makes no link of what follows a mark', async () => {
    const response = '[1:01]: http://a.example\n\nSee [1:01](http://a.example) and ![1:01].';
    const { text, source } = await read({ response, citations: [cite()] });
    for (const line of response.split('\n\n')) expect(text).toContain(line);
    expect(source).not.toMatch(/(href|src)="http/);
  });

  it('drops the characters that steer a terminal or that XML forbids', async () => {
    const { source, text } = await read(saying('a\0\x07\x1b\x9b\u202e\uffff\ud800b 😀'));
    expect(text).toContain('“ab 😀”');
    expect(source).not.toMatch(/(?!\n)[\p{Cc}\u202e\uffff\ufffd]/u);
  });

  it('lays out lists and tables, and keeps every cell', async () => {
    const response = '3. Third [1:01]\n4. Fourth\n\n| Who | Cited |\n| --- | --- |\n| Ann | [1:01] | more |';
    const { rows, tags, text } = await read({ response, citations: [cite()] });
    expect(rows).toEqual([
      ['Who', 'Cited', ''],
      ['Ann', '[1:01]', 'more'],
    ]);
    expect(tags).toContain(format === 'docx' ? 'w:numPr' : 'ol');
    expect(text).toMatch(/Third \[1:01\]\s*Fourth/);
  });

  it('says that a person edited it, and only then', async () => {
    expect((await read({ review: edit('Ann') })).text).toContain('Edited by Ann on 2026-03-04.');
    expect((await read({ forked_from: { run_id: 'a', step: 5, edited: true } })).text).toContain('Edited by a person');
    expect((await read({ review: { ...edit('Ann'), decision: 'approved' } })).text).not.toMatch(/edited/i);
  });

  it('tells a refusal, and what is not confirmed', async () => {
    const statements = [{ text: 'It opens.', status: 'contradicted', removed: true, citations: [] }];
    const { text } = await read({ answered: false, statements, citations: [cite({ verified: false })] });
    for (const words of ['No answer was found.', '“It opens.” is contradicted, and left out.', 'not verified'])
      expect(text).toContain(words);
  });

  it("names each citation's recording, and those that could not be examined", async () => {
    const citations = ['a[1].mp4', 'b.mp4'].map((name) => cite({ name, speaker: 'Ann', recording_id: 'abcdef12' }));
    const not_examined = [{ recording_id: 'c', name: 'c.mp4', reason: 'Its file is gone.' }];
    const recordings = {
      method: 'every',
      total: 5,
      examined: 3,
      answered: 2,
      failed: 2,
      with_answer: [],
      not_examined,
    };
    const { text, source } = await read({
      response: `Both ${citations.map(markOf).join(' ')}.`,
      citations,
      recordings,
    });
    for (const words of [
      'Both [a(1).mp4, 1:01] [b.mp4, 1:01].',
      'a[1].mp4 · 1:01–1:05 · Ann',
      'Examined 3 of 5 recordings; 2 held an answer. 2 could not be examined.',
      'c.mp4: Its file is gone.',
      'And 1 more.',
    ])
      expect(text).toContain(words);
    if (format === 'html') expect(source).toMatch(/href="#(q1-2)">\[b\.mp4.*id="\1"><figcaption><p><b>b\.mp4/s);
  });
});

describe('csv', () => {
  it('has a line for each citation, which says who edited the answer', async () => {
    const citations = [cite({ speaker: 'Siân' }), cite({ name: 'b.mp4', start: 3 })];
    expect(readCsv(await written('csv', { citations, review: edit('Ann') }))).toMatchObject([
      { recording: 'a.mp4', time: '1:01–1:05', speaker: 'Siân', quote: 'It closes.', review: 'edited' },
      { recording: 'b.mp4', start: '3', edited: 'Edited by Ann on 2026-03-04.' },
    ]);
    expect(readCsv(await written('csv', { citations: [], answered: false }))).toMatchObject([{ answered: 'false' }]);
  });

  it.each(['=1+1', '+1', '-1', '@SUM(A1)', '\t=1'])('holds no formula for %j', async (text) => {
    const [row] = readCsv(await written('csv', { ...saying(text), response: text }, { query: text }));
    for (const column of ['query', 'response', 'recording', 'speaker', 'quote', 'warnings'])
      expect(row![column]!.trim()).toBe(`'${text.trim()}`);
  });
});

describe('from the store', () => {
  const open = (home: string) => Sonic.open({ home, env: {} });
  const bytesOf = async (sonic: Sonic, id: string, format: any) => buffer((await sonic.export(id, format)).content);

  it('exports the runs, the thread and the batch of release 1.0', async () => {
    const home = tempDir();
    cpSync(join(folderOf('1.0'), 'files/home'), home, { recursive: true });
    const sonic = await open(home);
    const turns = (await sonic.runs({ thread: THREAD })).reverse();
    const { result }: any = await sonic.status(turns[0]!.run_id);
    for (const format of DOCUMENTS) {
      const { text } = readBack(await bytesOf(sonic, turns[0]!.run_id, format), format);
      expect(text).toContain(result.citations[0].quote);
      expect(text.includes("No still: the recording's file is gone")).toBe(format !== 'md');
    }
    const queries = readCsv(await bytesOf(sonic, THREAD, 'csv')).map(({ query }) => query);
    expect([...new Set(queries)]).toEqual(turns.map(({ query }) => query));
    const rows = readCsv(await bytesOf(sonic, 'batch-answers-cc23dbed', 'csv'));
    expect(rows.map(({ state }) => state).sort()).toEqual(['done', 'failed']);
    await expect(sonic.export('batch-answers-cc23dbed-fb5304c346a7', 'md')).rejects.toThrow(/has no answer to export/);
    await expect(sonic.export(THREAD, 'md', { kind: 'run' })).rejects.toThrow(/There is no run "Roof talk"/);
    await expect(sonic.export(THREAD, 'pdf' as any)).rejects.toThrow(/Bad format/);
  });

  it('tells what became of each row of a batch, and reads rows only as it writes them', async () => {
    const home = tempDir();
    const rows = Array.from({ length: 2001 }, (_, id) => ({ id, video: '/a.mp4', query: `About ${id}?` }));
    const spec = await readBatchSpec({ rows }, { limits: settingsSchema.parse({}).limits, warn() {}, key: '' });
    const batch = batchStoreOf(new Store(home), spec.batchId);
    await batch.adopt(spec, { task_queue: 'sonic', workflow_id: 'w' }, () => {});
    const report = (row: number, update: any) => batch.recordRun({ run_id: spec.rows[row]!.key, ...update });
    await report(0, { state: 'failed', error: { type: 'InputError', message: 'No good.' } });
    await report(1, { state: 'waiting' });
    await report(2000, { state: 'completed', result: madeUpResult('r', 'Before.') });

    const sonic = await open(home);
    let text = '';
    for await (const bytes of (await sonic.export(spec.batchId, 'md')).content) {
      text += bytes;
      if (!`${bytes}`.includes('About 1000?')) continue;
      const row = await batch.files.outcome(spec.rows[2000]!.key);
      await batch.files.saveOutcome(spec.rows[2000]!.key, { ...row!, result: madeUpResult('r', 'Read late.') });
    }
    expect(text).toMatch(/About 0.*Failed: No good.*About 1\?.*Waiting for a person.*Not asked yet.*Read late/s);
    expect(text).toContain('## a.mp4: About 1?\n\nRow 1\n');
    await expect(sonic.export(spec.batchId, 'docx')).rejects.toThrow(/2001 questions.*Export it as csv/);
  });
});

it("makes a file's name of any text", () => {
  expect(downloadName('../a/b:"c"\r\nSet-Cookie', 'md')).toBe('a-b--c- Set-Cookie.md');
  expect(downloadName('…'.repeat(300), 'md')).toHaveLength(63);
  expect(downloadName('..', 'md')).toBe('sonic.md');
});
