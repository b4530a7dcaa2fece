import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { combine } from '../../src/agent/library/combine.js';
import { resultSchema } from '../../src/domain/result.js';
import { responseFormatOf } from '../../src/model/reply.js';
import { callOf, modelWith, pictures, ask as question } from '../model/fixtures.js';
import { NO_PERCEPTION, openStack, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { startTinyOmni, vllmPython } from '../support/tiny-omni.js';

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

describe('the flags that we ship', () => {
  async function tokensOf(prompt: string): Promise<number[]> {
    const response = await fetch(new URL('/tokenize', server.url), {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ prompt }),
    });
    return ((await response.json()) as any).tokens;
  }

  /** The reply of a model that writes the first of these characters that its grammar allows, as it was streamed. */
  async function writtenPreferring(characters: string, text: z.ZodType) {
    const logit_bias = Object.fromEntries((await tokensOf(characters)).map((token, i) => [token, 100 - 25 * i]));
    const { model } = await modelWith({ vllm_base_url: server.url, extra_body: { logit_bias } });
    let written = '';
    const onText = (soFar: string) => {
      written = soFar;
    };
    const { usage } = await model.complete({ ...question('Quote.'), schema: z.object({ text }), onText }, {});
    expect(usage.model_calls).toBe(1);
    return written;
  }

  it('let a bounded string hold quotation marks', async () => {
    expect(await writtenPreferring('"\\', z.string().min(3).max(9))).toBe(JSON.stringify({ text: '"""' }));
  });

  it('end a string at its bound, and allow no whitespace around it', async () => {
    expect(await writtenPreferring(' \n', z.string().max(9))).toBe(JSON.stringify({ text: ' '.repeat(9) }));
  });

  it("take the schema in which many recordings' findings are combined", async () => {
    // It closes each list as soon as it may.
    const logit_bias = Object.fromEntries((await tokensOf(']')).map((token) => [token, 100]));
    const { model } = await modelWith({ vllm_base_url: server.url, extra_body: { logit_bias } });
    const asked = { query: 'Where do they differ?', library: 'whole', range: { start: 0, end: 1 } };
    const facts = ['It shut in March.', 'It shut in June.'].map((text) => ({ text, support: 1 }));
    const combined = await combine({ model } as any, { recording: { id: '' }, question: asked } as any, { facts }, {});
    expect(combined).toMatchObject({ points: [], warnings: [], usage: { model_calls: 1 } });
  });

  it("take a close look's 32 stills as pictures, each with its time", async () => {
    const { model } = await modelWith({ vllm_base_url: server.url });
    const promptTokens = async (count: number) =>
      (await model.complete({ ...callOf(await pictures('stills', count)), maxTokens: 16 }, {})).usage.prompt_tokens;
    const labels = Array.from({ length: 31 }, (_, i) => `[${((i + 1) * 2.5).toFixed(1)}s]`);
    // A still of 512×288 is 16 × 9 tokens between two marks. As a video's frame it would cost half.
    const added = 31 * (16 * 9 + 2) + (await tokensOf(labels.join(''))).length;
    expect((await promptTokens(32)) - (await promptTokens(1))).toBe(added);
  });
});

it("lets a string hold escapes under vLLM's default backend too, which a plain bound forbids", () => {
  const check = [
    'import sys, xgrammar',
    'from xgrammar.testing import _is_grammar_accept_string as accepts',
    'print(*(accepts(xgrammar.Grammar.from_json_schema(schema), sys.argv[1]) for schema in sys.argv[2:]))',
  ].join('\n');
  const schemas = [true, false].map((vllm) =>
    JSON.stringify(responseFormatOf(z.string().max(40), { vllm }).json_schema.schema),
  );
  const text = JSON.stringify('She said "no".\nC:\\');
  expect(execFileSync(vllmPython(), ['-c', check, text, ...schemas], { encoding: 'utf8' })).toBe('True False\n');
});
