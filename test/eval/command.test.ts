import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Sonic } from '../../src/client/index.js';
import { startEvaluation } from '../../src/eval/answers.js';
import { MEETING, srtOf } from '../support/model-stack.js';
import { openSharedStack } from '../support/shared-stack.js';
import { NO_PERCEPTION, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { CHOICE, choice, labels, MOMENTS, moment, put, putTruth, readJson, SUMMARY } from './benchmark-files.js';

const folder = tempDir();
const [bench, output] = [join(folder, 'bench'), join(folder, 'results', 'sonic')];
let stack: Stack;

function putRecording(number) {
  put(bench, `dataset/videos/01_Talks/video_${number}.mp4`, readFileSync(join(folder, 'meeting.mp4')));
  put(bench, `dataset/captions/01_Talks/caption_${number}.srt`, srtOf(MEETING));
}

beforeAll(async () => {
  stack = await openSharedStack(folder, { ...NO_PERCEPTION, search: { embeddings: false } });
  await makeTimecodeVideo(join(folder, 'meeting.mp4'), { durationSec: 60, audio: false });
  put(folder, 'meeting.srt', srtOf(MEETING));
});
afterAll(() => stack.close());

it('runs all three tasks, counts a missing video, and on a retry asks only what failed', async () => {
  putRecording('001');
  const summary = { summary_detailed: MEETING.map(([, text]) => text).join(' '), summary_short: ['Penguins dive.'] };
  putTruth(bench, SUMMARY, '01_Talks', [{ ...labels(), ...summary }]);
  // The builders are mentioned at 20 s, outside the second entry's segment.
  putTruth(bench, CHOICE, '01_Talks', [choice(1), choice(4, labels('001', 30, 60)), choice(1, labels('002'))]);
  putTruth(bench, MOMENTS, '01_Talks', [{ ...labels('001', 30, 90), questions: [moment('001', 40, 48)] }]);
  const args = ['eval', bench, '--output', output, '--captions'];

  const first = await stack.cli(...args, '--json');
  expect(first.code, first.stderr).toBe(1);
  const report = JSON.parse(first.stdout);
  expect(report).toEqual(readJson(output, 'metrics.json'));
  expect(report).toMatchObject({ version: 1, engines: ['local'], questions: 5, failed: 1 });
  expect(report.tasks[CHOICE].metrics).toEqual({ accuracy: 2 / 3 });
  // The subtitle lasts from 40 to 44 s.
  expect(report.tasks[MOMENTS].metrics).toMatchObject({ mean_iou: 0.5, mae_start_sec: 0, mae_end_sec: 4 });
  expect(report.tasks[SUMMARY].metrics.rouge_l_detailed).toBeGreaterThan(0.3);
  expect(report.tasks[SUMMARY].metrics.rouge_l_short).toBe(0);
  expect(readJson(output, SUMMARY, '01_Talks.json').entries[0].outputs.summary_detailed).not.toContain('outline');
  expect(readJson(output, CHOICE, '01_Talks.json').entries).toMatchObject([
    { outputs: { answer_letter: 'B' } },
    { outputs: { answer_letter: 'E' } },
    { error: expect.stringContaining('video_002.mp4') },
  ]);

  const doneBefore = await stack.sonic.runs({ state: 'completed' });
  putRecording('002');
  const second = await stack.cli(...args, '--retry-failed');
  expect(second.code, second.stderr).toBe(0);
  expect(second.stdout).toMatch(/accuracy\n01_Talks +3 +0 +100\.0%/);
  const doneAfter = await stack.sonic.runs({ state: 'completed' });
  expect(doneAfter).toEqual(expect.arrayContaining(doneBefore));
  expect(doneAfter).toHaveLength(doneBefore.length + 1);
});

it('scores a question file', async () => {
  const rows = [
    { video: 'meeting.mp4', query: 'What was postponed?', spans: [[40, 45]] },
    { video: 'meeting.mp4', query: 'How deep do penguins dive?', spans: [] },
  ];
  put(folder, 'lists/q.jsonl', rows.map((row) => JSON.stringify(row)).join('\n'));
  const { code, stdout, stderr } = await stack.cli('eval', join(folder, 'lists/q.jsonl'), '--media', folder);
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/First-citation hits +1 of 1 /);
  expect(stdout).toMatch(/Mean first citation +4\.0 s \(expected spans: 5\.0 s\)/);
  expect(stdout).toMatch(/Mean IoU +80\.0%/);
  expect(stdout).toMatch(/Right refusals +1 of 1 /);
});

it('resumes under the same settings, but never takes over answers that other settings gave', async () => {
  const evaluation = { rows: [{ query: 'Why?' }], source: 'q.jsonl', score: async () => ({}) };
  const batchUnder = async (settings) => {
    const sonic = await Sonic.open({ config: stack.config, env: stack.env, settings });
    sonic.batches.start = async (_input, options) => options!.key!;
    return startEvaluation(sonic, evaluation, '/results', {}).finally(() => sonic.close());
  };
  const usual = await batchUnder({});
  expect(await batchUnder({ model: { vllm_base_url: 'localhost:1' }, perception: { cores: 3 } })).toBe(usual);
  expect(await batchUnder({ search: { embeddings: true } })).not.toBe(usual);
  expect(await batchUnder({ model: { model_path: 'other' } })).not.toBe(usual);
  expect(await batchUnder({ model: { extra_body: { seed: 1 } } })).not.toBe(usual);
  expect(await batchUnder({ reasoner: { vllm_base_url: 'localhost:1' } })).not.toBe(usual);
});

it.each([
  [[folder], /add --output/],
  [[folder, '--output', output, '--media', folder], /--media needs a question file/],
  [[join(folder, 'none.jsonl')], /none\.jsonl does not exist/],
])('refuses bad usage %#', async (args, message) => {
  expect(await stack.cli('eval', ...args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});
