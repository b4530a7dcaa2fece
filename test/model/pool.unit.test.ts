import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { StandInOptions } from '../support/stand-in-server.js';
import { ask, connect, eventually, gate, modelWith, serve } from './fixtures.js';

const times = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));

async function pair(options: Partial<StandInOptions> = {}, maxParallel?: number) {
  const [a, b] = [await serve({ respond: () => 'a', ...options }), await serve({ respond: () => 'b', ...options })];
  const made = await modelWith({ vllm_base_url: `${a.url}, ${b.url}` }, { maxParallel });
  const healthy = (count: number) =>
    eventually(async () => {
      await made.model.name({});
      expect(await made.registry.metrics()).toContain(`sonic_model_endpoints_healthy ${count}`);
    });
  await healthy(2);
  return { a, b, healthy, ...made };
}

describe('slots', () => {
  it('are max_parallel for each endpoint', async () => {
    const held = gate();
    const { a, b, model, registry } = await pair({ respond: () => held.opened.then(() => 'Ok') }, 3);
    const calls = Promise.all(times(10, () => model.complete(ask('Why?'), {})));
    await eventually(() => expect([a.requests.length, b.requests.length]).toEqual([3, 3]));
    expect(await registry.metrics()).toContain('sonic_model_requests_waiting 4');
    held.open();
    await calls;
    expect([a.maxInFlight, b.maxInFlight]).toEqual([3, 3]);
  });

  it('go to an interactive question before a waiting batch', async () => {
    const held = gate();
    const { model, server, registry } = await connect({ respond: () => held.opened.then(() => 'Ok') }, {}, 1);
    const batch = times(4, (i) => model.complete(ask(`row ${i}`), { background: true }));
    await eventually(() => expect(server.requests).toHaveLength(1));
    const question = model.complete(ask('question'), {});
    await eventually(async () => expect(await registry.metrics()).toContain('sonic_model_requests_waiting 4'));
    held.open();
    await Promise.all([question, ...batch]);
    expect(server.requests.map(({ text }) => text)).toEqual(['row 0', 'question', 'row 1', 'row 2', 'row 3']);
  });
});

describe('several endpoints', () => {
  it('share calls by how busy they are', async () => {
    const held = gate();
    const { a, b, model } = await pair({ respond: () => held.opened.then(() => 'Ok') });
    const calls = Promise.all(times(4, () => model.complete(ask('Why?'), {})));
    await eventually(() => expect(a.requests.length + b.requests.length).toBe(4));
    held.open();
    await calls;
    expect([a.requests.length, b.requests.length]).toEqual([2, 2]);
  });

  it('drop a dead one and take it back, while follow-ups stay with their prefix', async () => {
    const { a, model, healthy } = await pair();
    const answerTo = async (affinity?: string) => (await model.complete({ ...ask('Why?'), affinity }, {})).value;
    await a.close();
    expect(await answerTo('thread')).toBe('b');
    await healthy(1);
    await serve({ port: a.port, respond: () => 'a' });
    await healthy(2);
    expect(await answerTo('thread')).toBe('b');
    expect(await answerTo()).toBe('a');
  });

  it('keep each thread on its endpoint after a long pause', async () => {
    const { model } = await pair();
    const answerTo = async (affinity: string) => (await model.complete({ ...ask('Why?'), affinity }, {})).value;
    const first = [await answerTo('one'), await answerTo('two')];
    expect(new Set(first).size).toBe(2);
    let now = performance.now();
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
    onTestFinished(() => clock.mockRestore());
    for (const [i, thread] of ['one', 'two'].entries()) {
      now += 60_000;
      expect(await answerTo(thread)).toBe(first[i]);
    }
  });

  it('are budgeted for the smallest context', async () => {
    const urls = [(await serve()).url, (await serve({ contextTokens: 4096 })).url];
    const { model } = await modelWith({ vllm_base_url: urls.join() });
    await eventually(async () => expect((await model.allowance(100, {})).tokens).toBeLessThan(4096 - 100));
  });

  it('leave out one that serves another model', async () => {
    const [a, b] = [
      await serve({ models: ['a'], respond: () => 'a' }),
      await serve({ models: ['b'], respond: () => 'b' }),
    ];
    const { model, logged } = await modelWith({ vllm_base_url: `${a.url},${b.url}` });
    const name = await model.name({});
    await eventually(() => expect(logged.join()).toContain('Serve one model'));
    const replies = await Promise.all(times(4, () => model.complete(ask('Why?'), {})));
    expect(replies.map(({ value }) => value)).toEqual(times(4, () => name));
  });
});
