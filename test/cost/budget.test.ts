import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { eventually, useSharedModelStack } from '../support/model-stack.js';
import { billed, clientWith, writeTranscript } from './rig.js';

const rig = useSharedModelStack({ temporal_index: { max_frames_per_segment: 2 } });
const within = (max_tokens: number) => clientWith(rig, { limits: { max_tokens } });
const silentVideo = (durationSec: number) => rig.video(`${durationSec}.mp4`, { durationSec, audio: false });
let transcript: string;
beforeAll(() => {
  transcript = writeTranscript(rig);
});

it('stops ten captions at the budget, and pays for none of them twice', async () => {
  const video = await silentVideo(300);
  const sonic = await within(1500);
  await expect(sonic.index({ video })).rejects.toThrow(/budget of 1,500 tokens.*Run the same command again/);
  const paid = rig.model.requests.length;
  expect(paid).toBeGreaterThan(1);
  expect(await billed(rig.model.requests)).toBeLessThanOrEqual(1500);

  const { usage, evidence } = await (await within(100_000)).index({ video });
  expect(usage.model_calls).toBe(10 - paid);
  expect(evidence).toMatchObject({ windows: 10, unread_windows: [] });
  expect(rig.model.requests).toHaveLength(10);
});

it('counts every retry of a request', async () => {
  const input = { video: transcript, query: 'Who came?' };
  const { usage } = await rig.stack.sonic.ask(input);
  rig.model.requests.length = 0;
  rig.script = () => 'This is no JSON.';
  await expect((await within(usage.prompt_tokens * 2)).ask(input)).rejects.toThrow('budget of');
  expect(rig.model.requests).toHaveLength(1);
});

it('sends nothing under a budget that is smaller than one request, in a thread too', async () => {
  const asking = (await within(10)).ask({ video: transcript, query: 'Was the budget approved?' }, { thread: 'a' });
  await expect(asking).rejects.toThrow(/0 were spent.*more than the whole budget/);
  expect(rig.model.requests).toHaveLength(0);
});

it('gets through sub-questions and reflection in several attempts, with the calls of one', async () => {
  const query = 'Was the budget approved, and when do builders arrive, and was the van postponed?';
  const input = { video: transcript, query, multi_step: true, reflection: true };
  const whole = await rig.stack.sonic.ask(input);
  const maxTokens = Math.ceil(whole.usage.prompt_tokens * 0.45);
  const sonic = await within(maxTokens);
  const calls: number[] = [];
  let result: typeof whole | undefined;
  while (!result && calls.length < 8) {
    rig.model.requests.length = 0;
    result = await sonic.ask(input).catch((error) => void expect(error.message).toContain('limits.max_tokens'));
    expect(await billed(rig.model.requests)).toBeLessThanOrEqual(maxTokens);
    calls.push(rig.model.requests.length);
  }
  expect(calls.length).toBeGreaterThan(2);
  expect(calls.reduce((sum, count) => sum + count)).toBe(whole.usage.model_calls);
  expect(result).toMatchObject({ response: whole.response, warnings: whole.warnings });

  // What was kept goes with the run that completes.
  expect((await rig.stack.sonic.ask(input)).usage.model_calls).toBe(whole.usage.model_calls);
});

it("does not fail another run that waits for the stopped run's index", async () => {
  const video = await silentVideo(301);
  let release = (): void => undefined;
  const gate = new Promise<void>((resolve) => {
    release = resolve;
  });
  rig.script = () => gate;
  const poor = await within(1000);
  const first = await poor.startIndex({ video });
  await eventually(() => expect(rig.model.requests.length).toBeGreaterThan(0));
  const second = await rig.stack.sonic.startIndex({ video });
  await eventually(async () => expect((await rig.stack.sonic.status(second)).steps.at(-1)?.id).toBe('index'));
  release();
  await expect(poor.result(first)).rejects.toThrow('budget of 1,000');
  expect((await rig.stack.sonic.result(second)).evidence).toMatchObject({ windows: 10, unread_windows: [] });
  expect(rig.model.requests).toHaveLength(10);
});

it('stops a whole batch with no failed row, and resumes the same batch under another budget', async () => {
  const output = join(rig.folder, 'answers.jsonl');
  const rows = [1, 2, 3, 4, 5, 6].map((id) => ({ id, video: transcript, query: `Was budget ${id} approved?` }));
  const { batches } = await within(2500);
  const id = await batches.start({ rows, output });
  const stopped = await batches.wait(id);
  expect(stopped).toMatchObject({ state: 'stopped', error: expect.stringContaining('budget of 2,500') });
  expect(stopped.counts.failed).toBe(0);
  expect(rig.model.requests.length).toBeGreaterThan(0);
  expect(await billed(rig.model.requests)).toBeLessThanOrEqual(2500);

  const richer = (await within(100_000)).batches;
  expect(await richer.start({ rows, output })).toBe(id);
  expect(await richer.wait(id)).toMatchObject({ state: 'completed', counts: { done: 6, failed: 0 } });
  expect(rig.model.requests).toHaveLength(6);
  expect(readFileSync(output, 'utf8').trim().split('\n')).toHaveLength(6);
});
