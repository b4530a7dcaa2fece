import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { benchmarkEvaluation } from '../../src/eval/benchmark.js';
import { tempDir } from '../support/temp.js';
import { CHOICE, choice, labels, MOMENTS, moment, put, putTruth, readJson, SUMMARY } from './benchmark-files.js';

let folder: string;
let output: string;
let warnings: string[];
beforeEach(() => {
  folder = realpathSync(tempDir());
  output = join(folder, 'my-model');
  warnings = [];
});

const { limits } = settingsSchema.parse({});
const read = (options = {}) =>
  benchmarkEvaluation(folder, output, { limits, warn: ({ message }) => warnings.push(message), ...options });
const answer = (fields): any => ({
  result: { answered: true, response: 'So.', confidence: 0.5, citations: [], ...fields },
});
const FAILED = { error: 'It is gone.' };

describe('multiple choice', () => {
  it('asks about the segment with options A to D, without their letters or the captions', async () => {
    putTruth(folder, CHOICE, '01_Talks', [choice(1, labels('007', 180, 360))]);
    put(folder, 'dataset/audios/01_Talks/audio_007.m4a');
    put(folder, 'dataset/captions/01_Talks/caption_007.srt');
    expect((await read()).rows).toEqual([
      {
        id: 'task2_mcq/01_Talks/1/1',
        video: join(folder, 'dataset/videos/01_Talks/video_007.mp4'),
        audio: join(folder, 'dataset/audios/01_Talks/audio_007.m4a'),
        query: 'In which month do the builders arrive?',
        choices: ['January', 'June', 'March', 'August'],
        from: 180,
        to: 360,
      },
    ]);
  });

  it('does not take an initial for a letter', async () => {
    const options = ['A. Lincoln', 'Nobody', 'C. Darwin', 'Both', 'Not enough evidence'];
    putTruth(folder, CHOICE, 'T', [choice(0, { options })]);
    expect((await read()).rows[0]!.choices).toEqual(options.slice(0, 4));
  });

  it('takes no choice for E, scores a failure 0 even where E is right, and weighs topics alike', async () => {
    putTruth(folder, CHOICE, '01_Big', [choice(1), choice(4), choice(2), choice(4)]);
    putTruth(folder, CHOICE, '02_Small', [choice(0)]);
    const picks = [1, null, null].map((index) => answer({ choice: index && { index } }));
    const report = await (await read()).score([...picks, FAILED, answer({ choice: { index: 0 } })]);
    expect(report).toMatchObject({ questions: 5, failed: 1 });
    expect(report.tasks[CHOICE]).toEqual({
      questions: 5,
      failed: 1,
      metrics: { accuracy: 0.75 },
      topics: {
        '01_Big': { questions: 4, failed: 1, metrics: { accuracy: 0.5 } },
        '02_Small': { questions: 1, failed: 0, metrics: { accuracy: 1 } },
      },
    });
    const picked = (answer_letter, answer_index) => ({
      ...labels(),
      outputs: { answer_letter, answer_index, rationale: 'So.', confidence: 0.5 },
    });
    expect(readJson(output, CHOICE, '01_Big.json')).toEqual({
      model: 'my-model',
      topic_name: '01_Big',
      task: CHOICE,
      generated_at: expect.stringMatching(/^\d{4}-/),
      num_entries: 4,
      num_successful: 3,
      num_failed: 1,
      entries: [picked('B', 1), picked('E', 4), picked('E', 4), { ...labels(), ...FAILED }],
    });
  });
});

it('scores moments by their first citation, and a refusal or failure as an empty span', async () => {
  const questions = [
    moment('001', 110, 120),
    moment('002', null, null),
    moment('003', 130, 140),
    moment('004', 150, 160),
  ];
  putTruth(folder, MOMENTS, 'T', [
    { ...labels('001', 100, 200), questions },
    { ...labels('002', 0, 100), questions: [moment('001', 20, 30)] },
  ]);
  const evaluation = await read();
  expect(warnings).toEqual([expect.stringContaining('1 question(s) have no true span')]);
  expect(evaluation.rows.map(({ from }) => from)).toEqual([100, 100, 100, 0]);
  const citations = [
    { start: 114, end: 120 },
    { start: 110, end: 120 },
  ];
  const { tasks } = await evaluation.score([answer({ citations }), answer({ answered: false }), FAILED, FAILED]);
  expect(tasks[MOMENTS]).toMatchObject({
    questions: 4,
    failed: 2,
    metrics: {
      mean_iou: 0.6 / 4,
      'recall_at_0.3': 0.25,
      'recall_at_0.5': 0.25,
      'recall_at_0.7': 0,
      mae_start_sec: (4 + 30 + 50 + 20) / 4,
      mae_end_sec: (0 + 40 + 60 + 30) / 4,
    },
  });
  const said = { confidence: 0.5, rationale_model: 'So.' };
  expect(readJson(output, MOMENTS, 'T.json').entries).toEqual([
    {
      ...labels('001', 100, 200),
      outputs: {
        questions: [
          { question_id: '001', start_s: 114, end_s: 120, ...said },
          { question_id: '003', start_s: 100, end_s: 100, ...said },
          { question_id: '004', start_s: 100, end_s: 100, confidence: 0, rationale_model: '', ...FAILED },
        ],
      },
    },
    { ...labels('002', 0, 100), ...FAILED },
  ]);
});

it('makes both summaries and a timeline from the overview and chapters, without cited times', async () => {
  const truth = { ...labels(), summary_detailed: 'The roof leaks. Builders come.', summary_short: ['Roof', 'leaks'] };
  putTruth(folder, SUMMARY, 'T', [truth, truth]);
  const chapters = [{ start: 65.4, end: 3700, title: 'Repairs', summary: 'Builders come in June.' }];
  const overview = 'The roof leaks [0:05]. It rains [1:00:05].';
  const { tasks } = await (await read()).score([answer({ overview, chapters }), FAILED]);
  expect(readJson(output, SUMMARY, 'T.json').entries[0].outputs).toEqual({
    summary_detailed: 'The roof leaks. It rains.\n\nBuilders come in June.',
    summary_short: ['The roof leaks.', 'It rains.'],
    timeline: [{ start: '00:01:05', end: '01:01:40', title: 'Repairs', note: 'Builders come in June.' }],
    glossary: [],
    confidence: 0.5,
  });
  // 5 words in common of 5 and 9; 2 of 2 and 5. The failure halves both.
  expect(tasks[SUMMARY]!.metrics).toEqual({ rouge_l_detailed: 10 / 14 / 2, rouge_l_short: 4 / 7 / 2 });
});

describe('the folder', () => {
  beforeEach(() => {
    for (const topic of ['01_A', '02_B']) putTruth(folder, CHOICE, topic, [choice(0), choice(1)]);
    putTruth(folder, MOMENTS, '02_B', [{ ...labels(), questions: [moment('001', 1, 2), moment('002', 3, 4)] }]);
    put(folder, `vqa/${CHOICE}/._01_A.json`, '\0');
  });

  it.each([
    [{ tasks: ['2'], limit: 1 }, [`${CHOICE}/01_A/1/1`, `${CHOICE}/02_B/1/1`]],
    [{ topics: ['2'], limit: 1 }, [`${CHOICE}/02_B/1/1`, `${MOMENTS}/02_B/1/1`, `${MOMENTS}/02_B/1/2`]],
    [{ topics: ['01_a'] }, [`${CHOICE}/01_A/1/1`, `${CHOICE}/01_A/2/1`]],
  ])('is narrowed by %j', async (options, ids) => {
    expect((await read(options)).rows.map(({ id }) => id)).toEqual(ids);
  });

  it.each([
    [{ tasks: ['4'] }, /--task 4 is not a task/],
    [{ tasks: ['1'] }, /task1_summarization does not exist/],
    [{ topics: ['Sport'] }, /no topic "Sport". It has: 01_A, 02_B/],
  ])('is refused with %j', async (options, message) => {
    await expect(read(options)).rejects.toThrow(message);
  });

  it('is refused with the file, entry and key of a fault', async () => {
    putTruth(folder, CHOICE, '01_A', [choice(0), choice(1, { options: ['(A) Yes'] })]);
    await expect(read()).rejects.toThrow(/entry 2 in .*01_A\.json: options:/);
    put(folder, `vqa/${CHOICE}/01_A.json`, '{\n"entries": []\n"task": 2}');
    await expect(read()).rejects.toThrow(/01_A\.json, line 3: this is not JSON/);
  });

  it('is refused if it is not in the layout', async () => {
    folder = join(folder, 'vqa');
    await expect(read()).rejects.toThrow(/not in the SONIC-O1 layout/);
  });

  it('is never overwritten by the predictions', async () => {
    output = join(folder, 'vqa');
    await expect(read()).rejects.toThrow(/would overwrite the true answers/);
  });
});
