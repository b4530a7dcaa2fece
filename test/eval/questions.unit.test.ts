import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { questionsEvaluation } from '../../src/eval/questions.js';
import { tempDir } from '../support/temp.js';

const ROW = { id: 'a', video: 'talk.mp4', query: 'Café?', spans: [[10, 20]] };
const linesOf = (...rows) => rows.map((row) => JSON.stringify(row)).join('\n');

async function read(content, options = {}) {
  const file = join(tempDir(), 'q.jsonl');
  writeFileSync(file, content);
  const warnings: string[] = [];
  const { limits } = settingsSchema.parse({});
  const evaluation = await questionsEvaluation(file, {
    limits,
    warn: ({ message }) => warnings.push(message),
    passagesOf: async () => [],
    ...options,
  });
  return { ...evaluation, folder: dirname(file), warnings };
}

const citing = (...spans): any => ({
  result: { answered: true, citations: spans.map(([start, end]) => ({ start, end })) },
});
const REFUSAL: any = { result: { answered: false, citations: [] } };

describe('a question file', () => {
  it('asks only the recording and the question, and says nothing of other keys', async () => {
    const { rows, folder, warnings } = await read(linesOf({ ...ROW, from: 10, paraphrase: true }));
    expect(rows).toEqual([{ id: 'a', video: join(folder, 'talk.mp4'), query: 'Café?' }]);
    expect(warnings).toEqual([]);
  });

  it('finds recordings in --media, numbers rows without an id, and stops at --limit', async () => {
    const row = { audio: 'a/b.mp3', query: 'Why?', spans: [] };
    const { rows } = await read(linesOf(row, row, row), { media: '/media', limit: 2 });
    expect(rows).toEqual([
      { id: 'question-1', audio: '/media/a/b.mp3', query: 'Why?' },
      { id: 'question-2', audio: '/media/a/b.mp3', query: 'Why?' },
    ]);
  });

  it('may be UTF-16 with Windows line ends, capitalised keys and clock times', async () => {
    const text = `\uFEFF\r\n${linesOf({ ID: 7, Video: 'talk.mp4', Query: 'Café?', Spans: [['1:05', '70.5']] })}\r\n`;
    const evaluation = await read(Buffer.from(text, 'utf16le'));
    expect(evaluation.rows).toMatchObject([{ id: '7', query: 'Café?' }]);
    expect((await evaluation.score([REFUSAL])).rows[0]!.expected).toEqual([{ start: 65, end: 70.5 }]);
  });

  it('warns when its encoding had to be assumed', async () => {
    expect((await read(Buffer.from(linesOf(ROW), 'latin1'))).warnings).toEqual([expect.stringMatching(/Windows-1252/)]);
  });

  it.each([
    [linesOf({ ...ROW, id: 'b', spans: undefined }), /spans: must be a list/],
    [linesOf({ ...ROW, id: 'b', spans: [10, 20] }), /spans\.0: must be \[start, end\]/],
    [linesOf({ ...ROW, id: 'b', spans: [[20, 10]] }), /spans\.0: must end after it starts/],
    [linesOf({ ...ROW, id: 'b', spans: [[1, 'soon']] }), /spans\.0\.1: "soon" is not a time/],
    [linesOf({ ...ROW, id: 'b', query: ' ' }), /query: the question is empty/],
    [linesOf({ ...ROW, id: 'b', video: null }), /"video" or "audio"/],
    [linesOf(ROW), /id: "a" is already used/],
    ['{"id": "b",', /not JSON/],
  ])('is refused, by line and key, for %s', async (line, fault) => {
    const error = await read(`${linesOf(ROW)}\n\n${line}\n`).catch((thrown) => thrown);
    expect(error).toMatchObject({ name: 'InputError', message: expect.stringContaining('q.jsonl, line 3') });
    expect(error.message).toMatch(fault);
  });
});

it('scores first citations and refusals, with a failure as 0', async () => {
  const ten = [[10, 20]];
  const cases = [
    ['hit', ten, citing([10, 18])], // IoU 0.8
    ['hit', [[0, 4], ...ten], citing([15, 20])], // 0.5, with the second span
    ['hit', ten, citing([0, 100])], // 0.1: the length gives it away
    ['miss', ten, citing([30, 37], [10, 20])],
    ['miss', ten, citing()],
    ['wrong_refusal', ten, REFUSAL],
    ['failed', ten, { error: 'It is gone.' }],
    ['right_refusal', [], REFUSAL],
    ['false_answer', [], citing([0, 500])],
    ['failed', [], { error: 'It is gone.' }],
  ];
  const evaluation = await read(linesOf(...cases.map(([, spans], id) => ({ ...ROW, id, spans }))));
  const report = await evaluation.score(cases.map(([, , answer]) => answer));
  expect(report.rows.map(({ outcome }) => outcome)).toEqual(cases.map(([outcome]) => outcome));
  expect(report).toMatchObject({
    questions: 10,
    failed: 2,
    answerable: {
      count: 7,
      hits: 3,
      hit_rate: 3 / 7,
      tight_hits: 2,
      wrong_refusals: 1,
      mean_citation_sec: (8 + 5 + 100 + 7) / 4,
      mean_expected_sec: (7 * 10 + 4) / 8,
      mean_iou: expect.closeTo(1.4 / 7, 12),
      'recall_at_0.3': 2 / 7,
      'recall_at_0.5': 2 / 7,
      'recall_at_0.7': 1 / 7,
    },
    unanswerable: { count: 3, right_refusals: 1, false_answers: 1 },
  });
});

it('gives hits by confidence, a baseline that never refuses, and refusals about other recordings', async () => {
  const said = (start, text) => ({ start, end: start + 10, text, source: 'speech' });
  const rows = [
    { id: 'roof', video: 'a.mp4', query: 'What about the roof?', spans: [[100, 110]] },
    { id: 'van', video: 'a.mp4', query: 'Is the lorry old?', spans: [[200, 210]] },
    { id: 'roof-elsewhere', audio: 'b.mp3', query: 'What about the fence?', spans: [[50, 60]] },
    { id: 'none', audio: 'b.mp3', query: 'Who won?', spans: [] },
  ];
  const evaluation = await read(linesOf(...rows), {
    otherRecordings: true,
    passagesOf: async (run) =>
      run === 'a'
        ? [said(0, 'Hello.'), said(100, 'The roof leaks.'), said(200, 'The van rusts.')]
        : [said(0, 'Hello.'), said(50, 'The fence fell.')],
  });
  const [a, b] = ['a.mp4', 'b.mp3'].map((name) => join(evaluation.folder, name));
  expect(evaluation.rows.slice(4)).toEqual([
    { id: 'roof-elsewhere-2', audio: b, query: rows[0].query },
    { id: 'van-elsewhere', audio: b, query: rows[1].query },
    { id: 'roof-elsewhere-elsewhere', video: a, query: rows[2].query },
  ]);
  const at = (run_id, confidence, { result }) => ({ result: { ...result, run_id, confidence } });
  const own = [
    at('a', 1, citing([100, 110])),
    at('a', 0.8, citing([0, 5])),
    at('b', 0, REFUSAL),
    at('b', 0.5, citing([0, 5])),
  ];
  const report = await evaluation.score([...own, REFUSAL, citing([0, 5]), { error: 'It is gone.' }]);
  expect(report.by_confidence.map(({ from, count, hits }) => [from, count, hits])).toEqual([
    [0, 0, 0],
    [0.4, 0, 0],
    [0.6, 0, 0],
    [0.8, 2, 1],
  ]);
  expect(report).toMatchObject({
    questions: 4,
    baseline: { count: 3, hits: 2, mean_citation_sec: 10 },
    other_recordings: { count: 3, refusals: 1, failed: 1 },
  });
});
