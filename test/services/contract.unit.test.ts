import { describe, expect, it } from 'vitest';
import type { ServedModel } from '../../src/model/served-model.js';
import { tryModel } from '../../src/model/try-model.js';
import { CAPTION, captionCall, connectTo, disguised, fullCall, VERDICT, verdictCall } from './fixtures.js';
import { dashScope } from './stand-ins/dashscope.js';
import { gemini } from './stand-ins/gemini.js';
import { hiddenLlamaCpp } from './stand-ins/llama-cpp.js';
import { ollama } from './stand-ins/ollama.js';
import { openAi } from './stand-ins/openai.js';
import { openRouter } from './stand-ins/openrouter.js';

const [SEES_AND_HEARS, SEES, READS] = [
  { stills: true, sound: true },
  { stills: true, sound: false },
  { stills: false, sound: false },
];

const HOSTED = [
  { service: openAi, name: 'gpt-5-mini', gets: SEES },
  { service: openAi, name: 'gpt-4.1-mini', gets: SEES },
  { service: gemini, name: 'gemini-3.8-flash', gets: SEES_AND_HEARS },
  { service: dashScope, name: 'qwen3.8-omni-flash', gets: SEES_AND_HEARS },
  { service: dashScope, name: 'qwen3.5-omni-plus', gets: SEES_AND_HEARS },
  { service: dashScope, name: 'qwen3-omni-flash', gets: SEES },
  { service: openRouter, name: 'google/gemini-3.8-flash', gets: SEES_AND_HEARS },
  { service: openRouter, name: 'google/gemma-3-27b-it', gets: SEES },
  { service: openRouter, name: 'meta-llama/llama-3.1-8b-instruct', gets: READS },
];
const ON_OLLAMA = [
  { service: ollama, name: 'qwen3-vl:8b', gets: SEES },
  { service: ollama, name: 'gemma3', gets: SEES },
  { service: ollama, name: 'llama3.2', gets: READS },
];

/** Asks for a caption and a structured answer, and says what reached the model for the caption. */
async function useOnce({ server, complete }: Awaited<ReturnType<typeof connectTo>>) {
  expect((await complete(captionCall())).value).toBe(CAPTION);
  const { stills, sounds } = server.answered.at(-1)!;
  expect((await complete(verdictCall)).value).toEqual(VERDICT);
  return { stills: stills.length > 0, sound: sounds.length > 0 };
}

describe('with only a URL, a key and a name', () => {
  it.each([...HOSTED, ...ON_OLLAMA])(
    '$name captions and answers, each in one request',
    async ({ service, name, gets }) => {
      const rig = await connectTo(service(), name);
      expect(await useOnce(rig)).toEqual(gets);
      expect(rig.server.refusals).toEqual([]);
      expect(rig.server.answered).toHaveLength(2);
    },
  );

  it.each([...HOSTED, ...ON_OLLAMA])("$name passes doctor's test in one request", async ({ service, name, gets }) => {
    const { server, model, work } = await connectTo(service(), name);
    const { works, detail } = await tryModel(model as ServedModel, work);
    expect(works, detail).toBe(true);
    expect(detail.includes('text only')).toBe(gets === READS);
    expect(detail.includes('with sound')).toBe(gets.sound);
    expect([server.answered.length, server.refusals]).toEqual([1, []]);
  });

  it.each(HOSTED)('$name behind a gateway is learnt from its refusals, once', async ({ service, name, gets }) => {
    const rig = await connectTo(disguised(service()), name);
    expect(await useOnce(rig)).toEqual(gets);
    expect(rig.server.refusals).not.toEqual([]);

    rig.server.refusals.length = rig.server.answered.length = 0;
    expect(await useOnce(rig)).toEqual(gets);
    expect(rig.server.refusals).toEqual([]);
    expect(rig.server.answered).toHaveLength(2);
  });

  it.each([...HOSTED, ...ON_OLLAMA])('$name takes a prompt that fills its room', async ({ service, name }) => {
    const { server, complete } = await connectTo(service(), name);
    expect((await complete(fullCall)).value).toBe(CAPTION);
    expect(server.refusals).toEqual([]);
  });

  it.each([...HOSTED, ...ON_OLLAMA])(
    '$name works with sampling and thinking turned on',
    async ({ service, name, gets }) => {
      const settings = { use_thinking: true, generation_config: { temperature: 0.7, top_p: 0.9, top_k: 20 } };
      expect(await useOnce(await connectTo(service(), name, { settings }))).toEqual(gets);
    },
  );
});

it.each([
  { service: dashScope, name: 'qwen3.8-omni-flash' },
  { service: dashScope, name: 'qwen3-omni-flash' },
  { service: ollama, name: 'qwen3-vl:8b' },
  { service: openRouter, name: 'qwen/qwen3-32b' },
  { service: openRouter, name: 'google/gemini-3.8-flash', mustThink: true },
  { service: gemini, name: 'gemini-3.8-flash', mustThink: true },
  { service: openAi, name: 'gpt-5-mini', mustThink: true },
])('$name thinks little or not at all, unless use_thinking is set', async ({ service, name, mustThink = false }) => {
  const thought: number[] = [];
  for (const use_thinking of [false, true]) {
    const { server, complete } = await connectTo(service(), name, { settings: { use_thinking } });
    await complete(captionCall());
    thought.push(server.answered[0]!.thinkingTokens);
  }
  expect(thought[0]! > 0).toBe(mustThink);
  expect(thought[1]).toBeGreaterThan(thought[0]!);
});

describe('OpenAI', () => {
  it("shrinks a request that is larger than a minute's tokens, since no wait would help", async () => {
    const { server, complete } = await connectTo(openAi({ tokensPerMinute: 30_000 }), 'gpt-4.1-mini');
    expect((await complete(fullCall)).value).toBe(CAPTION);
    await complete(fullCall);
    expect(server.refusals).toEqual([expect.stringContaining('Request too large')]);
  });
});

describe('Gemini', () => {
  it('leaves room for a whole caption after the thinking, and counts the thinking as spent', async () => {
    const { server, complete } = await connectTo(gemini(), 'gemini-3.8-flash');
    const { value, usage } = await complete(captionCall());
    const [{ thinkingTokens, contentTokens }] = server.answered;
    expect(thinkingTokens).toBeGreaterThan(captionCall().maxTokens);
    expect(value).toBe(CAPTION);
    expect(usage).toMatchObject({ model_calls: 1, completion_tokens: thinkingTokens + contentTokens });
  });

  it('takes a name as the list gives it', async () => {
    await useOnce(await connectTo(gemini(), 'models/gemini-3.8-flash'));
  });

  it('describes a schema that is refused as too complex in the prompt', async () => {
    const { server, complete } = await connectTo(gemini({ refusesSchemas: true }), 'gemini-3.8-flash');
    expect((await complete(verdictCall)).value).toEqual(VERDICT);
    expect((await complete(verdictCall)).value).toEqual(VERDICT);
    expect(server.refusals).toHaveLength(1);
  });
});

describe('DashScope', () => {
  it('is sent no more sound than its 10 MB hold', async () => {
    const { server, complete } = await connectTo(dashScope(), 'qwen3.5-omni-plus');
    await complete(captionCall({ soundSec: 600 }));
    expect(server.refusals).toEqual([]);
    expect(server.answered[0]!.sounds).toHaveLength(1);
  });
});

describe('Ollama', () => {
  it.each([
    { name: 'qwen3-vl:8b', contextTokens: 4096 },
    { name: 'qwen3-vl:8b', contextTokens: 32_768 },
    { name: 'gemma3', contextTokens: 4096 },
    { name: 'gemma3', contextTokens: 32_768 },
  ])('drops nothing that $name is sent, in a context of $contextTokens', async ({ name, contextTokens }) => {
    const { server, complete } = await connectTo(ollama({ contextTokens }), name);
    await complete(captionCall({ frames: 64 }));
    await complete(fullCall);
    expect(server.refusals).toEqual([]);
    expect(server.answered.map(({ droppedParts }) => droppedParts)).toEqual([0, 0]);
    // The context that is served is the one that is used.
    expect(server.answered[1]!.promptTokens).toBeGreaterThan(contextTokens / 4);
  });

  it('believes the served context over a larger one in the settings', async () => {
    const { server, complete } = await connectTo(ollama(), 'gemma3', { settings: { max_model_len: 16_384 } });
    await complete(captionCall({ frames: 64 }));
    expect(server.answered).toMatchObject([{ droppedParts: 0 }]);
  });
});

it('learns from its refusals that a llama.cpp behind a gateway takes text only, and how much', async () => {
  const rig = await connectTo(hiddenLlamaCpp(), 'gemma.gguf');
  for (const isKnown of [false, true]) {
    rig.server.refusals.length = 0;
    expect(await useOnce(rig)).toEqual(READS);
    expect((await rig.complete(fullCall)).value).toBe(CAPTION);
    expect(rig.server.refusals.length === 0).toBe(isKnown);
  }
});
