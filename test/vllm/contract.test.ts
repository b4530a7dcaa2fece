import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { RequestFailedError } from '../../src/model/errors.js';
import { DEFAULT_LIMITS, layOut, messagesOf } from '../../src/model/layout.js';
import type { PromptAllowance, PromptPart } from '../../src/model/prompt.js';
import { soundTokens, stillTokens, videoTokens } from '../../src/model/tokens.js';
import { ask, callOf, modelWith, pictures, SIZE, silence, watch } from '../model/fixtures.js';
import { startTinyOmni } from '../support/tiny-omni.js';

const KEY = 'contract-key';
const CONTEXT_TOKENS = 8192;
let server: Awaited<ReturnType<typeof startTinyOmni>>;

beforeAll(async () => {
  const limits = JSON.stringify({ image: 3, video: 2, audio: 1 });
  // A user's own flags, of which the first overrides one of ours.
  const vllm_args = ['--limit-mm-per-prompt', limits, '--api-key', KEY];
  server = await startTinyOmni({ max_model_len: CONTEXT_TOKENS, vllm_args });
});
afterAll(() => server?.stop());

const connect = async (settings = {}, apiKey = KEY) =>
  (await modelWith({ vllm_base_url: server.url, ...settings }, { apiKey })).model;

/** The server's own count for the media in a part, without the labels and the chat template. */
async function countedByServer(part: PromptPart) {
  const count = async (messages: unknown) => {
    const response = await fetch(server.url.replace(/v1$/, 'tokenize'), {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization: `Bearer ${KEY}` },
      body: JSON.stringify({ messages }),
    });
    return z.object({ count: z.number() }).parse(await response.json()).count;
  };
  const messages: any[] = messagesOf(layOut({ system: '', parts: [part] }, DEFAULT_LIMITS), {});
  const labels = { role: 'user', content: messages[1].content.filter(({ type }: any) => type === 'text') };
  return (await count(messages)) - (await count([messages[0], labels]));
}

describe('our token counts equal the server’s', () => {
  it.each([
    [1, 512, 288],
    [5, 640, 360],
    [4, 256, 144],
    [2, 360, 640],
    [2, 528, 304],
    [2, 1920, 1080],
    [2, 16, 16],
  ])('for %i frames of %i×%i', async (count, width, height) => {
    const size = { width, height };
    expect(videoTokens(count, size)).toBe(await countedByServer(await pictures('frames', count, size)));
  });

  it('for more than 32 frames, so none is dropped', async () => {
    expect(videoTokens(32, SIZE) + videoTokens(9, SIZE)).toBe(await countedByServer(await pictures('frames', 41)));
  });

  it.each([
    [1280, 720],
    [256, 144],
    [40, 24],
  ])('for stills of %i×%i', async (width, height) => {
    const size = { width, height };
    expect(2 * stillTokens(size)).toBe(await countedByServer(await pictures('stills', 2, size)));
  });

  it.each([0.3, 1, 7.345, 60, 320.5])('for %d s of sound', async (seconds) => {
    expect(soundTokens(seconds)).toBe(await countedByServer(silence(seconds)));
  });
});

describe('requests', () => {
  it('fit when they fill their whole budget', async () => {
    const model = await connect();
    const build = async (budget: PromptAllowance) => {
      const media =
        budget.countFrames('frames', 4, SIZE) + budget.countFrames('stills', 2, SIZE) + budget.countSound(5);
      const line = '[92s - 184s] Größe 预算 approved <|video_pad|>.\n';
      const lines = Math.floor((budget.tokens - media - budget.countText('Describe.')) / budget.countText(line));
      const text = { type: 'text' as const, text: line.repeat(lines) };
      return {
        system: 'Describe.',
        parts: [await pictures('frames', 4), await pictures('stills', 2), silence(5), text],
      };
    };
    const { usage, reduced } = await model.complete({ build, maxTokens: 16 }, {});
    expect(reduced).toBeUndefined();
    expect(usage.prompt_tokens).toBeLessThanOrEqual(CONTEXT_TOKENS - 16);
    expect(usage.prompt_tokens).toBeGreaterThan(0.9 * CONTEXT_TOKENS);
  });

  it('recover from an overflow that our count did not foresee', async () => {
    const model = await connect();
    const build = async ({ scale }: PromptAllowance) => {
      const part = await pictures('frames', Math.ceil(32 * scale), { width: 1024, height: 576 });
      return { system: 'Describe.', parts: [{ ...part, size: SIZE }] };
    };
    expect((await model.complete({ build, maxTokens: 16 }, {})).reduced).toContain('too large');
  });

  it('recover from item limits, which are remembered', async () => {
    const model = await connect();
    expect((await model.complete(watch('What happens?', 70), {})).reduced).toContain('at most 2 video');
    expect((await model.allowance(16, {})).maxFrames).toBe(64);
    expect((await model.complete(callOf(await pictures('stills', 5)), {})).reduced).toBeUndefined();
  });

  it('fail alone on bad media', async () => {
    const frames = [{ timeSec: 0, jpeg: Buffer.from('not a picture') }];
    const reply = (await connect()).complete(callOf({ type: 'frames', frames, size: SIZE }), {});
    await expect(reply).rejects.toThrow(RequestFailedError);
  });

  it('fail at once on a wrong key', async () => {
    await expect((await connect({}, 'wrong')).name({})).rejects.toThrow('VLLM_API_KEY');
  });

  it('are taken with thinking and sampling switched on, and cut-off thinking is no reply', async () => {
    const generation_config = { temperature: 0.5, max_new_tokens: 16 };
    const model = await connect({ generation_config });
    expect((await model.complete(ask('Why?'), {})).usage.completion_tokens).toBeGreaterThan(0);
    // Random weights may stop of their own accord, and then nothing is cut off.
    const extra_body = { ignore_eos: true, seed: 1 };
    const thinker = await connect({ use_thinking: true, generation_config, extra_body });
    await expect(thinker.complete(ask('Why?'), {})).rejects.toMatchObject({
      message: expect.stringContaining('cut off'),
      usage: { model_calls: 3, completion_tokens: 3 * 16 },
    });
  });

  it('give structured output that validates, streamed as it comes', async () => {
    const citation = z.object({ window: z.int().min(0).max(99), quote: z.string().max(20) });
    const schema = z
      .object({ answered: z.boolean(), response: z.string().max(60), citations: z.array(citation).max(3) })
      .meta({ title: 'answer' });
    const shown: string[] = [];
    const call = { ...ask('What was decided?'), schema, maxTokens: 600, onText: (text: string) => shown.push(text) };
    const { value } = await (await connect()).complete(call, {});
    expect(value).toEqual(schema.parse(JSON.parse(shown.at(-1)!)));
    expect(shown.length).toBeGreaterThan(1);
  });
});
