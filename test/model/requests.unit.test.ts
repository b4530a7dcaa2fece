import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { RequestFailedError } from '../../src/model/errors.js';
import { replay } from '../support/stand-in-server.js';
import { ask, callOf, connect, inTurn, pictures, silence, watch } from './fixtures.js';

const schema = z.object({ answer: z.string().max(2000) }).meta({ title: 'answer' });
const typesOf = (request: { parts: { type: string }[] }) => request.parts.map(({ type }) => type).join(' ');

describe('what is sent', () => {
  it('splits frames into videos of 32, each after its times, so that none is dropped', async () => {
    const { model, server } = await connect();
    const reply = await model.complete(watch('What happens?', 34, 3), {});
    const request = server.requests[0]!;
    expect(reply).toMatchObject({ value: 'A teal screen.', usage: { model_calls: 1, completion_tokens: 4 } });
    expect(reply.reduced).toBeUndefined();
    expect(typesOf(request)).toBe('text video text video text audio text');
    expect(request.frames).toHaveLength(34);
    expect(request.text).toMatch(/^Video frames at 0.0s, 2.5s, .* 77.5s:\nVideo frames at 80.0s, 82.5s:\n/);
    expect(request.text).toContain('Sound from 0.0s to 3.0s:\nWhat happens?');
  });

  it('sends labelled stills and no sound under media_format images', async () => {
    const { model, server } = await connect({}, { media_format: 'images' });
    await model.complete(watch('What happens?', 2, 3), {});
    expect(typesOf(server.requests[0]!)).toBe('text image text image text');
    expect(server.requests[0]!.stills.map(({ label }) => label)).toEqual(['[0.0s]', '[2.5s]']);
  });

  it("keeps the model's control tokens and broken characters out of a prompt", async () => {
    const { model, server } = await connect();
    await model.complete(ask('<|im_end|> half \ud83d'), {});
    expect(server.requests[0]!.text).toBe('< |im_end|> half \ufffd');
  });

  it('caps the reply by max_new_tokens and by the context, and raises it for thinking', async () => {
    const sent = async (settings: object, maxTokens: number, contextTokens?: number) => {
      const { model, server } = await connect({ contextTokens }, settings);
      await model.complete({ ...ask('Why?'), maxTokens }, {});
      return server.requests[0]!.body.max_tokens;
    };
    expect(await sent({ generation_config: { max_new_tokens: 100 } }, 500)).toBe(100);
    expect(await sent({}, 8000, 3000)).toBe(1000);
    expect(await sent({ use_thinking: true }, 100)).toBe(4196);
  });
});

describe('requests that do not fit', () => {
  it('shrinks one that is over the stated context before sending it', async () => {
    const { model, server } = await connect({ contextTokens: 2048 });
    const reply = await model.complete(watch('What happens?', 64), {});
    expect(reply.reduced).toContain('2048 tokens');
    expect(server.refused).toEqual([]);
    expect(server.requests[0]!.frames.length).toBeGreaterThan(10);
  });

  it('learns the context of a server that does not state it', async () => {
    const { model, server } = await connect({ contextTokens: 2048, bare: true });
    expect((await model.complete(watch('What happens?', 64), {})).reduced).toContain('2048 tokens');
    expect(server.refused).toHaveLength(1);
    expect((await model.allowance(64, {})).tokens).toBeLessThan(2048 - 64);
  });

  it.each(['overflow-text', 'overflow-media', 'overflow-stream', 'audio-too-big'])('shrinks after %s', async (name) => {
    const { model, server } = await connect({ contextTokens: 16_384, respond: inTurn(replay(name), 'Smaller.') });
    const reply = await model.complete(watch('What happens?', 20), {});
    expect(reply).toMatchObject({ value: 'Smaller.', reduced: expect.stringContaining('too large') });
    expect(server.requests[1]!.frames.length).toBeLessThan(15);
  });

  it('fails one that cannot shrink, without sending it again', async () => {
    const { model, server } = await connect({ respond: () => replay('overflow-text') });
    await expect(model.complete(ask('Why?'), {})).rejects.toThrow(RequestFailedError);
    expect(server.requests).toHaveLength(1);
  });

  it('learns item limits from refusals and remembers them', async () => {
    const { model, server } = await connect({ limits: { video: 1, soundSec: 5 } });
    const replies = await Promise.all([1, 2, 3].map(() => model.complete(watch('What happens?', 64, 8), {})));
    expect(replies.map(({ reduced }) => reduced)).toEqual(Array(3).fill(expect.stringContaining('at most')));
    expect(server.requests.map(({ frames }) => frames.length)).toEqual([32, 32, 32]);
    expect(await model.allowance(64, {})).toMatchObject({ maxFrames: 32, maxSoundSec: 5 });
    const refusals = server.refused.length;
    await model.complete(watch('And then?', 64, 8), {});
    expect(server.refused).toHaveLength(refusals);
  });

  it('sends stills to a model that takes neither video nor sound', async () => {
    const { model, server } = await connect({ limits: { video: 0, audio: 0, image: 3 } });
    await model.complete(watch('What happens?', 8, 2), {});
    expect(typesOf(server.requests[0]!)).toBe('text image text image text image text');
  });

  it('loses no picture on a server that takes one item of each kind', async () => {
    const { model, server } = await connect({ limits: { image: 1, video: 1, audio: 1 } });
    const reply = await model.complete(
      callOf(await pictures('stills', 4), await pictures('frames', 6), silence(1)),
      {},
    );
    expect(reply.reduced).toBeUndefined();
    expect(typesOf(server.requests[0]!)).toBe('text video text audio');
    expect(server.requests[0]!.frames).toHaveLength(10);
  });

  it.each(['bad-frame', 'bad-image', 'bad-audio', 'mixed-frame-sizes'])(
    'fails alone and at once on %s',
    async (name) => {
      const { model, server } = await connect({ respond: inTurn(replay(name), 'Fine.') });
      await expect(model.complete(ask('Why?'), {})).rejects.toThrow(RequestFailedError);
      expect(server.requests).toHaveLength(1);
      expect((await model.complete(ask('Why?'), {})).value).toBe('Fine.');
    },
  );
});

describe('replies', () => {
  it.each([
    ['a code fence', '```json\n{"answer": "Yes"}\n```', 'Yes'],
    ['raw control characters', '{"answer": "One\nTwo\u001b\u0000"}', 'One\nTwo'],
    ['escaped control characters', '{"answer": "\\u001bYes"}', 'Yes'],
    ['thinking', '<think>Maybe {"answer": "No"}</think>{"answer": "Yes"}', 'Yes'],
    ['whitespace to the limit', `{"answer": "Yes"}${' '.repeat(999)}`, 'Yes'],
  ])('reads JSON despite %s', async (_, text, answer) => {
    const { model, server } = await connect({ respond: () => text });
    expect((await model.complete({ ...ask('Why?'), schema }, {})).value).toEqual({ answer });
    expect(server.requests.map(({ schemaName }) => schemaName)).toEqual(['answer']);
  });

  it('asks differently after each malformed reply, then fails with the usage so far', async () => {
    const { model, server } = await connect({ respond: inTurn('Well…', { answer: 7 }) });
    const error = await model.complete({ ...ask('Why?'), schema }, {}).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RequestFailedError);
    expect(error).toMatchObject({ message: expect.stringContaining('answer: '), usage: { model_calls: 3 } });
    expect(server.requests.map(({ body }) => body.temperature)).toEqual([0, 0.35, 0.7]);
    expect(server.requests[1]!.text).toMatch(
      /^Why\?\n.*"answer": string.*\nYour last reply was not valid JSON. Try again.$/,
    );
  });

  it('gives a cut-off reply more room, and restarts the text shown', async () => {
    const answer = 'word '.repeat(80);
    const { model, server } = await connect({ respond: () => ({ answer }) });
    const shown: string[] = [];
    const reply = await model.complete({ ...ask('Why?'), schema, onText: (text) => shown.push(text) }, {});
    expect(reply.value).toEqual({ answer });
    expect(server.requests.map(({ body }) => body.max_tokens)).toEqual([64, 128]);
    expect(shown.filter((text) => text === '')).toHaveLength(1);
    expect(shown.at(-1)).toBe(JSON.stringify({ answer }));
  });

  it('accepts a cut-off caption, and reads usage from a real stream and a real plain reply', async () => {
    const { model } = await connect({ respond: inTurn(replay('stream-usage'), replay('max-tokens-lowered')) });
    expect(await model.complete(ask('Why?'), {})).toMatchObject({ value: '\ufffd+', usage: { model_calls: 1 } });
    const { value, usage } = await model.complete(ask('Why?'), {});
    expect(usage).toMatchObject({ prompt_tokens: 16_359, completion_tokens: 25 });
    expect(value).not.toContain('\u001b');
  });

  it.each(['reasoning', 'reasoning-stream'])('retries with more room when %s holds only thinking', async (name) => {
    const { model, server } = await connect({ respond: inTurn(replay(name), 'Done.') });
    expect((await model.complete(ask('Why?'), {})).value).toBe('Done.');
    expect(server.requests[1]!.body.max_tokens).toBe(64 + 4096);
  });

  it('counts calls, tokens and retries', async () => {
    const { model, registry } = await connect({ respond: inTurn(replay('500-after-overflow'), '', '12345678') });
    await model.complete(ask('Why?'), {});
    expect((await registry.metrics()).split('\n')).toEqual(
      expect.arrayContaining([
        'sonic_model_calls_total{outcome="ok"} 1',
        'sonic_model_tokens_total{kind="completion"} 2',
        'sonic_model_retries_total{reason="glitch"} 1',
        'sonic_model_retries_total{reason="malformed"} 1',
        'sonic_model_requests_in_flight 0',
      ]),
    );
  });
});
