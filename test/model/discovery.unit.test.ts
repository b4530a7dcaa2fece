import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { PromptBudget } from '../../src/agent/prompts/prompt-budget.js';
import { SetupError } from '../../src/domain/errors.js';
import { retryAfterMsOf } from '../../src/model/error-reply.js';
import { RequestFailedError } from '../../src/model/errors.js';
import { tryModel } from '../../src/model/try-model.js';
import type { StandInRequest } from '../support/stand-in-server.js';
import { errorReply, Replay } from '../support/stand-in-server-replies.js';
import { tempDir } from '../support/temp.js';
import { ask, connect, inTurn, modelWith, serve, watch } from './fixtures.js';

const schema = z.object({ ok: z.boolean() }).meta({ title: 'answer' });
const mediaOf = ({ parts }: StandInRequest) =>
  [...new Set(parts.map(({ type }) => type))].filter((type) => type !== 'text').join();
const soundOf = ({ body }: StandInRequest) => JSON.stringify(body).match(/"input_audio":\{"data":"(.{5})/)?.[1];

/** A server that gives no reason for what it refuses, so that only trying can tell. */
const refusing = (rule: (request: StandInRequest) => unknown) => ({
  respond: (request: StandInRequest) => (rule(request) ? errorReply(400, 'Bad request') : { ok: true }),
});

async function setupError(promise: Promise<unknown>) {
  const error = await promise.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SetupError);
  return (error as Error).message;
}

describe('a server that is not known, and refuses without a reason', () => {
  it.each<[string, (request: StandInRequest) => unknown, string, object?]>([
    ['video', ({ frames }) => frames.length, 'image,audio'],
    ['sound', ({ sounds }) => sounds.length, 'video'],
    ['all media', mediaOf, ''],
    ['pictures', ({ frames, stills }) => frames.length + stills.length, 'audio'],
    ['pictures with sound', (request) => mediaOf(request).includes(','), 'video'],
    ['sound as bare base64', (request) => request.sounds.length && soundOf(request) !== 'data:', 'video,audio'],
    ['video, and more than two stills', ({ frames, stills }) => frames.length || stills.length > 2, 'image,audio'],
    ['max_tokens', ({ body }) => 'max_tokens' in body, 'video,audio', { max_completion_tokens: 64 }],
    ['a temperature', ({ body }) => 'temperature' in body, 'video,audio', { max_tokens: 64 }],
    ['stream_options', ({ body }) => body.stream_options, 'video,audio', { stream: true, temperature: 0 }],
    ['a system prompt', ({ system }) => system, 'video,audio', { response_format: { type: 'json_schema' } }],
    ['schemas', ({ schemaName }) => schemaName, 'video,audio', { response_format: { type: 'json_object' } }],
    ['any response_format', ({ body }) => body.response_format, 'video,audio', { temperature: 0 }],
    ['lists of parts', ({ body }) => typeof body.messages.at(-1).content !== 'string', ''],
    ['nearly all', (request) => mediaOf(request) || request.system || Object.keys(request.body).length > 3, ''],
  ])('is sent all but %s, by this worker and the next', async (_, rule, media, kept = {}) => {
    const server = await serve(refusing(rule));
    const home = tempDir();
    const call = { ...watch('What happens?', 4, 2), schema };
    const { model } = await modelWith({ vllm_base_url: server.url }, { home });
    expect((await model.complete(call, {})).value).toEqual({ ok: true });
    const last = server.requests.at(-1)!;
    expect(mediaOf(last)).toBe(media);
    expect(last.body).toMatchObject(kept);
    expect(last.system + last.text).toMatch(/^Describe\..*What happens\?/s);
    expect(last.text.includes('"ok": true or false')).toBe(last.schemaName === undefined);

    const next = (await modelWith({ vllm_base_url: server.url }, { home })).model;
    server.requests.length = 0;
    await next.complete({ ...watch('What happens?', 2, 2), schema }, {});
    expect(server.requests.map(mediaOf)).toEqual([media]);
  });

  it('fails only the request whose content it refuses, and learns nothing from that', async () => {
    const { model, server } = await connect(refusing(({ text }) => text.includes('secret')));
    await expect(model.complete(watch('A secret', 4, 2), {})).rejects.toThrow(RequestFailedError);
    await model.complete(watch('What happens?', 4, 2), {});
    await expect(model.complete(watch('A secret', 4, 2), {})).rejects.toThrow(RequestFailedError);
    // Each refusal is followed by one sample, which shows that the server takes other requests.
    expect(server.requests.map(mediaOf)).toEqual(Array(5).fill('video,audio'));
  });

  it.each([2, 3, 4])('learns nothing from an outage that ends after %i requests', async (count) => {
    const { model, server } = await connect(refusing(() => server.requests.length <= count));
    await model.complete(watch('What happens?', 4, 2), {});
    expect(mediaOf(server.requests.at(-1)!)).toBe('video,audio');
    expect(await model.senses({})).toMatchObject({ pictures: true, sound: true, together: true });
  });

  it('is asked once for the cause, however many requests it has refused', async () => {
    const { model, server } = await connect({ ...refusing(({ sounds }) => sounds.length), delayMs: 50 });
    const trials = () => server.requests.filter(({ text }) => text.includes('This is a test')).length;
    await model.complete(watch('What happens?', 4, 2), {});
    const many = await connect({ ...refusing(({ sounds }) => sounds.length), delayMs: 50 });
    await Promise.all(Array.from({ length: 8 }, () => many.model.complete(watch('What happens?', 4, 2), {})));
    expect(many.server.requests.length - 16).toBeLessThan(4 * trials());
  });

  it('is tried anew after a week, and by the doctor', async () => {
    let blind = true;
    const server = await serve(refusing((request) => blind && mediaOf(request)));
    const home = tempDir();
    const open = async () => (await modelWith({ vllm_base_url: server.url }, { home })).model;
    expect((await tryModel(await open(), {})).detail).toContain('It is sent text only.');
    blind = false;
    expect(await (await open()).senses({})).toMatchObject({ pictures: false, sound: false });
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 8 * 86_400_000);
    expect(await (await open()).senses({})).toMatchObject({ pictures: true, sound: true });
    clock.mockRestore();
    server.requests.length = 0;
    expect((await tryModel(await open(), {})).detail).toContain('It is sent video and stills, with sound.');
    expect(server.requests).toHaveLength(1);
    expect(await (await open()).senses({})).toMatchObject({ pictures: true, sound: true });
  });
});

describe('what a server states', () => {
  it('spares the refusals, in a list of models', async () => {
    const { model, server } = await connect({ listed: { architecture: { input_modalities: ['text'] } } });
    expect(await model.senses({})).toMatchObject({ pictures: false, sound: false });
    await model.complete(watch('What happens?', 4, 2), {});
    expect(server.requests.map(({ body }) => body.messages[1].content)).toEqual(['What happens?']);
  });

  it("spares them through vLLM's tokenizer", async () => {
    const { model, server } = await connect({ listed: { owned_by: 'vllm' }, limits: { audio: 0 } });
    expect(await model.senses({})).toMatchObject({ pictures: true, sound: false });
    expect([...server.requests, ...server.refused]).toEqual([]);
  });

  it('drops a field that a refusal names, with no trial', async () => {
    const refusal = errorReply(400, "Unsupported value: 'stream' needs a verified organization.", { param: 'stream' });
    const { model, server } = await connect({ respond: ({ body }) => (body.stream ? refusal : 'Fine.') });
    expect((await model.complete(ask('Why?'), {})).value).toBe('Fine.');
    expect(server.requests.map(({ body }) => Boolean(body.stream_options))).toEqual([true, false]);
  });

  it('lowers the limit of a reply to the one that a refusal gives', async () => {
    const refusal = errorReply(400, 'max_tokens is too large: 64. This model supports at most 50 completion tokens');
    const { model, server } = await connect({ respond: ({ body }) => (body.max_tokens > 50 ? refusal : 'Fine.') });
    await model.complete(ask('Why?'), {});
    expect(server.requests.map(({ body }) => body.max_tokens)).toEqual([64, 50]);
  });
});

describe('a limit that only a refusal states', () => {
  it("shrinks the reply's room before the prompt, and is forgotten after ten minutes", async () => {
    const overflow = errorReply(400, "This model's maximum context length is 4096 tokens.");
    const { model, server } = await connect({
      bare: true,
      respond: ({ body }) => (body.max_tokens > 3000 ? overflow : 'Fine.'),
    });
    const reply = await model.complete({ ...watch('What happens?', 4), maxTokens: 4096 }, {});
    expect(reply.reduced).toBeUndefined();
    expect(server.requests.map(({ body, frames }) => [body.max_tokens, frames.length])).toEqual([
      [4096, 4],
      [1366, 4],
    ]);
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 601_000);
    expect((await model.allowance(64, {})).tokens).toBeGreaterThan(60_000);
    clock.mockRestore();
  });

  it('is quoted when no prompt can meet it', async () => {
    const { model } = await connect({ respond: () => errorReply(429, 'Request too large for this plan') });
    const build = async (allowance) => ({
      system: new PromptBudget(allowance).require('Describe. '.repeat(999)),
      parts: [],
    });
    await expect(model.complete({ build, maxTokens: 64 }, {})).rejects.toThrow('429: Request too large for this plan');
  });
});

describe('the way to a server', () => {
  it('needs no list of models if the model is named', async () => {
    const { model, server } = await connect({ listsNothing: true }, { model_path: 'stand-in' });
    expect((await model.complete(ask('Why?'), {})).value).toBe('A teal screen.');
    const unnamed = await modelWith({ vllm_base_url: server.url });
    expect(await setupError(unnamed.model.name({}))).toContain('404 when asked for its models');
  });

  it("may end in a proxy's prefix that looks like a version", async () => {
    const server = await serve({ prefix: '/v2' });
    const { model } = await modelWith({ vllm_base_url: server.url.replace('/v1', '/v2') });
    expect((await model.complete(ask('Why?'), {})).value).toBe('A teal screen.');
  });
});

describe('extra_body', () => {
  it("adds to a request, overrules Sonic's fields, and takes one out with null", async () => {
    const { model, server } = await connect({}, { extra_body: { seed: 7, max_tokens: 99, temperature: null } });
    await model.complete(ask('Why?'), {});
    expect(server.requests[0]!.body).toMatchObject({ seed: 7, max_tokens: 99 });
    expect(server.requests[0]!.body).not.toHaveProperty('temperature');
  });

  it.each([
    ['Unknown name "seed"', 'Change or remove model.extra_body.seed.'],
    ['Bad request', 'Change or remove model.extra_body.'],
  ])('is never dropped: %s ends the run', async (message, advice) => {
    const respond = ({ body }: StandInRequest) => (body.seed ? errorReply(400, message) : 'Fine.');
    const { model } = await connect({ respond }, { extra_body: { seed: 7 } });
    expect(await setupError(model.complete(ask('Why?'), {}))).toMatch(new RegExp(`${advice}$`));
  });
});

describe('failures that waiting cannot cure', () => {
  it.each([
    [errorReply(402, 'Pay first'), /Pay first\. The account has no credit.*VLLM_API_KEY/],
    [errorReply(429, 'Check your plan', { code: 'insufficient_quota' }), /no credit/],
    [errorReply(400, 'Missing or invalid Authorization header.'), /refused the API key.*VLLM_API_KEY/],
    [errorReply(400, 'Not in your region'), /Not in your region\. It refuses even the plainest request/],
    [errorReply(404, 'Not a chat model'), /Not a chat model.*model\.model_path/],
    [errorReply(429, 'Slow down', {}, { 'retry-after': '7200' }), /pause of (1:59|2:00):.*model\.wait_for_server/],
  ])('end the run: %#', async (refusal, message) => {
    const { model } = await connect({ respond: () => refusal });
    expect(await setupError(model.complete(watch('What happens?', 4, 2), {}))).toMatch(message);
  });

  it.each([
    ['video', refusing(mediaOf)],
    ['images', refusing(mediaOf)],
    ['images', { listed: { architecture: { input_modalities: ['text'] } } }],
  ])('include media_format %s on a text model, whose advice works', async (media_format, options) => {
    const { model, server } = await connect(options, { media_format });
    const call = watch('What happens?', 4, 2);
    expect(await setupError(model.complete(call, {}))).toMatch(/takes no (video|pictures).*media_format to auto/);
    const advised = await modelWith({ vllm_base_url: server.url, media_format: 'auto' });
    expect((await advised.model.complete(call, {})).usage.model_calls).toBe(1);
  });
});

describe('Retry-After', () => {
  it('holds back every request until the longest pause that was asked for has passed', async () => {
    const sentMs: number[] = [];
    const pauses = ['100', '900'];
    const { model } = await connect({
      delayMs: 100,
      respond() {
        sentMs.push(performance.now());
        const pause = pauses.shift();
        return pause ? errorReply(429, 'Slow down', {}, { 'retry-after-ms': pause }) : 'Fine.';
      },
    });
    await Promise.all([1, 2].map(() => model.complete(ask('Why?'), {})));
    expect(sentMs.at(-1)! - sentMs[1]!).toBeGreaterThanOrEqual(900);
  });

  it.each([
    [{ 'retry-after': '90' }, '', 90_000],
    [{ 'retry-after': 'Thu, 01 Jan 1970 00:02:00 GMT' }, '', 120_000],
    [{ 'retry-after': 'soon' }, '', 0],
    [{}, 'Please retry in 28.5s.', 28_500],
    [{}, 'Please try again in 250ms.', 250],
    [{}, '', 0],
  ])('is read from %j %s', (headers, said, ms) => {
    const clock = vi.spyOn(Date, 'now').mockReturnValue(0);
    expect(retryAfterMsOf(new Headers(headers), said)).toBe(ms);
    clock.mockRestore();
  });
});

describe('thinking', () => {
  const thoughts = 'Let me think about the picture. '.repeat(20);

  it.each([
    [{ use_thinking: true }, 'stand-in'],
    [{}, 'Qwen3-Omni-30B-A3B-Thinking'],
  ])("gets Qwen's sampling, and is never taken for the reply: %j %s", async (settings, name) => {
    const respond = inTurn(thoughts.repeat(30), `${thoughts}\n</think>\n\nA teal screen.`);
    const { model, server } = await connect({ models: [name], respond }, settings);
    expect((await model.complete(ask('Describe.'), {})).value).toBe('A teal screen.');
    expect(server.requests[0]!.body).toMatchObject({ temperature: 0.6, top_p: 0.95, top_k: 20, max_tokens: 4160 });
  });

  it('that is all there is ends the run, and names use_thinking', async () => {
    const body = JSON.stringify({
      choices: [{ message: { content: null, reasoning: 'A teal screen.' }, finish_reason: 'stop' }],
    });
    const respond = () => new Replay(200, body, { 'content-type': 'application/json' });
    const { model } = await connect({ respond }, { use_thinking: true });
    expect(await setupError(model.complete(ask('Describe.'), {}))).toContain('model.use_thinking to false');
  });

  it('that is not announced gets its room after the first reply that it cuts off', async () => {
    const { model, server } = await connect({ respond: () => `<think>${thoughts}</think>A teal screen.` });
    for (const _ of [1, 2]) expect((await model.complete(ask('Describe.'), {})).value).toBe('A teal screen.');
    expect(server.requests.map(({ body }) => body.max_tokens)).toEqual([64, 4160, 4160]);
  });
});

describe('replies', () => {
  it('are counted by estimate where the server gives no usage', async () => {
    const body = JSON.stringify({ choices: [{ message: { content: 'A teal screen.' } }] });
    const { model } = await connect({ respond: () => new Replay(200, body, { 'content-type': 'application/json' }) });
    const { usage } = await model.complete(watch('What happens?', 4), {});
    expect(usage.prompt_tokens).toBeGreaterThan(288);
    expect(usage.completion_tokens).toBeGreaterThanOrEqual(4);
  });

  it('that repeat themselves are not given more room', async () => {
    const list = z.object({ items: z.array(z.string()) });
    const cutOff = async (items: string[]) => {
      const { model, server } = await connect({ respond: () => ({ items }) });
      await model.complete({ ...ask('List them.'), schema: list, maxTokens: 256, mayEndEarly: true }, {});
      return server.requests.length;
    };
    expect(await cutOff(Array(99).fill('One more, and the same.'))).toBe(1);
    expect(await cutOff(Array.from({ length: 99 }, (_, i) => `One more, number ${i}.`))).toBe(3);
  });

  it('keep the complete items of a list for which the context has no more room', async () => {
    const list = z.object({ items: z.array(z.object({ text: z.string() })) });
    const respond = () => ({ items: Array(999).fill({ text: 'One more.' }) });
    const { model } = await connect({ contextTokens: 2048, respond });
    const call = { ...ask('List them.'), schema: list, maxTokens: 4096 };
    await expect(model.complete(call, {})).rejects.toThrow('cut off');
    const { value, endedEarly } = await model.complete({ ...call, mayEndEarly: true }, {});
    expect(endedEarly).toBe(true);
    expect(new Set(value.items.map(({ text }) => text))).toEqual(new Set(['One more.']));
  });
});
