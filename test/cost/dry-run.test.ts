import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import type { AnalyzeInput } from '../../src/client/index.js';
import type { Estimate } from '../../src/domain/estimate.js';
import type { Usage } from '../../src/domain/usage.js';
import { MEETING, useSharedModelStack } from '../support/model-stack.js';
import { cleanEnv, spawnCli } from '../support/stack.js';
import { clientWith, writeTranscript } from './rig.js';

const rig = useSharedModelStack({ temporal_index: { max_frames_per_segment: 4 }, processing: { max_frames: 4 } });
let video: string;
let transcript: string;
beforeAll(async () => {
  video = await rig.video('meeting.mp4', { durationSec: 180 });
  transcript = writeTranscript(rig);
});

/** The stand-in's replies are far shorter than a real model's, so only the upper figure can be held to them. */
function expectNear({ expected, upper }: Estimate, usage: Usage): void {
  expect(expected.model_calls).toBe(usage.model_calls);
  expect(expected.prompt_tokens / usage.prompt_tokens).toBeGreaterThan(0.75);
  expect(expected.prompt_tokens / usage.prompt_tokens).toBeLessThan(1.5);
  expectWithin(upper, usage);
}

function expectWithin(upper: Estimate['upper'], usage: Usage): void {
  for (const key of ['model_calls', 'prompt_tokens', 'completion_tokens'] as const)
    expect(upper[key]).toBeGreaterThanOrEqual(usage[key]);
}

async function compare(input: Partial<AnalyzeInput>) {
  const { sonic } = rig.stack;
  const request = { video, query: 'Was the budget approved, and do builders arrive?', ...input };
  const estimate = await sonic.estimates.ask(request);
  expect(rig.model.requests).toHaveLength(0);
  return { estimate, usage: (await sonic.ask(request)).usage };
}

it("counts a recording's captions once in a batch, and leaves out the rows that cannot run", async () => {
  const rows = [{ video }, { video, from: 0, to: 60 }, { video: join(rig.folder, 'gone.mp4') }];
  const estimate = await rig.stack.sonic.estimates.batch({ rows, query: 'Was the budget approved?' });
  expect(estimate.steps).toMatchObject([
    { step: 'caption', job: 'model', expected: { model_calls: 6 }, upper: { model_calls: 6 } },
    { step: 'answer', job: 'model', expected: { model_calls: 2 } },
  ]);
  expect(estimate.rows).toEqual({ total: 3, finished: 0, unusable: 1, to_run: 2 });
  expect(await rig.stack.sonic.library.list()).toEqual([]);
});

it("skips a batch's finished rows", async () => {
  const { batches } = rig.stack.sonic;
  const given = { output: join(rig.folder, 'answers.jsonl'), query: 'Who came?' };
  const rows = ['a', 'b'].map((id) => ({ id, video: transcript }));
  await batches.wait(await batches.start({ ...given, rows: rows.slice(0, 1) }));
  const sonic = await clientWith(rig, { limits: { max_tokens: 10 } });
  expect(await sonic.estimates.batch({ ...given, rows })).toMatchObject({
    rows: { finished: 1, to_run: 1 },
    expected: { model_calls: 1 },
    notes: expect.arrayContaining([expect.stringContaining('is expected to stop at the budget of 10 tokens')]),
  });
});

it('shows no caption calls for a text-only model, and gives the answers to a reasoner', async () => {
  const question = { video, query: 'Was the budget approved?' };
  const textOnly = await clientWith(rig, { model: { media_format: 'text' } });
  expect((await textOnly.estimates.ask(question)).steps.map(({ step }) => step)).toEqual(['answer']);
  const two = await clientWith(rig, { reasoner: { vllm_base_url: rig.model.url } });
  const used = (await two.estimates.ask(question)).steps.filter(({ expected }) => expected.model_calls > 0);
  expect(used.map(({ step, job }) => `${step} ${job}`)).toEqual(['caption model', 'answer reasoner']);
});

it('foretells an index, and then nothing more for it', async () => {
  const { sonic } = rig.stack;
  expectNear(await sonic.estimates.index([{ video }]), (await sonic.index({ video })).usage);
  expect((await sonic.estimates.index([{ video }])).upper.model_calls).toBe(0);
  expect((await sonic.estimates.index([{ video, refresh: true }])).upper.model_calls).toBe(6);
});

it.each([{}, { multi_step: true }])('foretells an answer with %j', async (mode) => {
  const { estimate, usage } = await compare(mode);
  expectNear(estimate, usage);
});

const LOOK = { thought: 'Hm.', action: 'look', text: 'The vote', start: 0, end: 30 };
const ASKS = { goal: 'A vote.', approach: 'Look.', answered: false, statements: [] };
const statements = [0, 2].map((i) => ({
  quote: MEETING[i]![1],
  text: MEETING[i]![1],
  start: MEETING[i]![0],
  end: MEETING[i]![0] + 4,
}));

it('foretells reasoning in which the model takes one look', async () => {
  rig.script = ({ schemaName, text }) =>
    schemaName === 'answer' && !text.includes('<actions_so_far>') ? { ...ASKS, actions: [LOOK] } : undefined;
  const { estimate, usage } = await compare({ reasoning: true });
  expectNear(estimate, usage);
});

it('foretells reflection on two statements', async () => {
  rig.script = ({ schemaName }) => (schemaName === 'answer' ? { answered: true, statements } : undefined);
  const { estimate, usage } = await compare({ reflection: true });
  expectNear(estimate, usage);
});

it('foretells a summary in three chapters, and then nothing more for it', async () => {
  const summary = MEETING.map(([, line]) => line).join(' ');
  const chapters = [0, 60, 120].map((start) => ({ start, title: 'The roof and the van', summary, quote: '' }));
  rig.script = ({ schemaName }) => (schemaName === 'chapters' ? { chapters } : undefined);
  const { estimate, usage } = await compare({ query: 'Summarize this' });
  expectNear(estimate, usage);
  expect((await rig.stack.sonic.estimates.ask({ video, query: 'Summarize this' })).upper.model_calls).toBe(0);
});

it('gives an upper figure that holds when the model takes every action, part and attempt that it may', async () => {
  const step = (i: number) => ({
    action: 'find',
    description: 'A part',
    query: `Was budget ${i} set?`,
    depends_on: [],
  });
  let turn = 0;
  rig.script = ({ schemaName, body }) => {
    const offered = body.response_format?.json_schema.schema.properties ?? {};
    turn += 1;
    if (schemaName === 'plan') return { steps: [step(1), step(2)] };
    if (schemaName === 'score')
      return { strengths: [], weaknesses: [`Fault ${turn}`], completeness: 0, accuracy: 0, clarity: 0, evidence: 0 };
    if (offered.actions) return { ...ASKS, actions: [{ ...LOOK, start: turn % 9, end: 10 }] };
    if (offered.look) return { ...ASKS, look: [{ start: 0, end: 180 }] };
    if (schemaName !== 'answer') return undefined;
    return { answered: true, statements: statements.map((one) => ({ ...one, text: `${one.text} ${turn}` })) };
  };
  const settings = { reasoning: { max_reasoning_steps: 2 }, planning: { max_steps: 2 } };
  const { estimate, usage } = await compare({ video: transcript, all_features: true, settings });
  expect(usage.model_calls).toBeGreaterThan(estimate.expected.model_calls);
  expectWithin(estimate.upper, usage);
});

it('starts nothing, names the hosts, and estimates from the settings when no server answers', async () => {
  const home = join(rig.folder, 'fresh');
  const urls = { VLLM_BASE_URL: 'http://model.invalid', SONIC_TRANSCRIBER_URL: 'http://speech.invalid:9000' };
  const { code, stdout, stderr } = await spawnCli(
    ['ask', video, 'What is decided?', '--dry-run', '--json', '--model', 'big', '--max-frames', '2'],
    cleanEnv({ SONIC_HOME: home, ...urls }),
  ).ended;
  expect(stderr).toContain('come from the settings');
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    expected: { model_calls: 7 },
    models: [{ name: 'big', hosts: ['model.invalid'], from_settings: true }],
    transcriber: { hosts: ['speech.invalid:9000'], expected_seconds: 180 },
    leaves_machine: [
      { host: 'model.invalid', content: ['pictures', 'sound', 'text'] },
      { host: 'speech.invalid', content: ['sound'] },
    ],
  });
  expect(readdirSync(home)).toEqual(['probes']);
});

it('does not start the embedded engine', async () => {
  const [command, mark] = [join(rig.folder, 'vllm'), join(rig.folder, 'started')];
  writeFileSync(command, `#!/bin/sh\ntouch ${mark}\n`, { mode: 0o755 });
  const sonic = await clientWith(rig, { model: { engine: 'embedded', vllm_command: command } });
  expect(await sonic.estimates.ask({ video: transcript, query: 'Who came?' })).toMatchObject({
    expected: { model_calls: 1 },
    models: [{ hosts: [], from_settings: true }],
  });
  expect(existsSync(mark)).toBe(false);
});
