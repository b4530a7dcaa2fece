import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { resultSchema } from '../../src/domain/result.js';
import { NO_PERCEPTION, openStack, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { startTinyOmni } from '../support/tiny-omni.js';

// The model's replies are nonsense, which is the test of the bounds. The recording has no words, so nothing can be verified.
const folder = tempDir();
const [long, short] = [join(folder, 'long.mp4'), join(folder, 'short.mp4')];
let server: Awaited<ReturnType<typeof startTinyOmni>>;
let stack: Stack;

beforeAll(async () => {
  await Promise.all([makeTimecodeVideo(long, { durationSec: 630 }), makeTimecodeVideo(short, { durationSec: 20 })]);
  server = await startTinyOmni();
  stack = await openStack(folder, {
    ...NO_PERCEPTION,
    model: { vllm_base_url: server.url },
    temporal_index: { caption_max_tokens: 32 },
    reasoning: { max_reasoning_steps: 2 },
    planning: { max_steps: 2 },
    reflection: { max_refinement_attempts: 1 },
  });
});
afterAll(async () => {
  await stack?.close();
  await server?.stop();
});

async function ask(input: any, options = {}) {
  const result = resultSchema.parse(
    await stack.sonic.ask({ query: 'When does the red patch appear?', ...input }, options),
  );
  expect(
    result.citations.filter(({ verified, start, end }) => verified || start < 0 || end > result.plan.duration_seconds),
  ).toEqual([]);
  expect(result.confidence).toBeLessThan(result.answered ? 0.7 : 1);
  return result;
}

it('indexes more than ten minutes with no request refused, and answers', async () => {
  const result = await ask({ video: long });
  expect(result).toMatchObject({
    engine: 'server',
    evidence: { windows: 11, unread_windows: [], reduced_requests: [] },
  });
  expect(result.evidence.audio_seconds).toBeGreaterThan(629);
  expect(result.usage.model_calls).toBeGreaterThanOrEqual(12);
});

it('watches a short recording whole, with more than 32 frames, and streams', async () => {
  const { evidence } = await ask({ video: short, stream: true, query: 'What is shown?' });
  expect(evidence.frames).toBeGreaterThan(32);
  expect(evidence.reduced_requests).toEqual([]);
});

it('ends a reasoning run within its bounds', async () => {
  const { reasoning_mode, reasoning_chain } = await ask({ video: long, reasoning: true });
  expect(reasoning_mode).toBe('chain_of_thought');
  expect(reasoning_chain!.length).toBeLessThanOrEqual(2 + 2 + 3);
});

it('ends a run with all features within its bounds', async () => {
  const result = await ask({ video: short, max_frames: 4, all_features: true });
  expect(result).toMatchObject({ reasoning_mode: 'multi_step', response: expect.stringMatching(/\S/) });
  expect(Object.keys(result.steps_executed!)).toHaveLength(result.multi_step_plan!.length);
  expect(result.multi_step_plan!.length).toBeLessThanOrEqual(2);
  expect(result.refinement_history!.length).toBeLessThanOrEqual(2);
});

it('verifies no claim on the word of a model that sees nothing', async () => {
  const { run_id } = await ask({ video: short, max_frames: 4, choices: ['Early', 'Late'] }, { thread: 'nonsense' });
  const draft = 'A red patch appears [0:00]. A dog barks [0:10].';
  const forked: any = await stack.sonic.result(await stack.sonic.fork(run_id, 'answer', { draft, reflection: true }));
  expect(
    (await stack.sonic.status(forked.run_id)).steps.filter(({ id, tokens }) => id.startsWith('check') && tokens > 0)
      .length,
  ).toBeGreaterThanOrEqual(2);
  expect(forked.citations.filter(({ verified }) => verified)).toEqual([]);
});

it('summarises into chapters that cover the recording', async () => {
  const { chapters, plan } = await ask({ video: long, query: 'Summarize the recording.' });
  expect([0, ...chapters!.map(({ end }) => end)]).toEqual([
    ...chapters!.map(({ start }) => start),
    plan.duration_seconds,
  ]);
});
