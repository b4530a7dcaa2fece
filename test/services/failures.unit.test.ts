import { describe, expect, it } from 'vitest';
import { SetupError } from '../../src/domain/errors.js';
import { RequestFailedError } from '../../src/model/errors.js';
import { CAPTION, captionCall, connectTo } from './fixtures.js';
import { dashScope } from './stand-ins/dashscope.js';
import { gemini } from './stand-ins/gemini.js';
import { ollama } from './stand-ins/ollama.js';
import { openAi } from './stand-ins/openai.js';
import { openRouter } from './stand-ins/openrouter.js';

// Sonic would wait half an hour for a server, so a failure that it waited on would time its test out.
const HOSTED = [
  { title: 'OpenAI', service: openAi(), name: 'gpt-5-mini' },
  { title: 'Gemini', service: gemini(), name: 'gemini-3.8-flash' },
  { title: 'DashScope', service: dashScope(), name: 'qwen3.5-omni-plus' },
  { title: 'OpenRouter', service: openRouter(), name: 'google/gemini-3.8-flash' },
];

async function setupErrorOf(call: Promise<unknown>) {
  const error = await call.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SetupError);
  return (error as SetupError).message;
}

describe.each(HOSTED)('$title', ({ service, name }) => {
  it.each(Object.entries(service.spent))('ends at once on %s', async (cause, refusal) => {
    const { server, complete } = await connectTo(service, name);
    server.trouble = () => refusal;
    const message = await setupErrorOf(complete(captionCall()));
    expect(message).toMatch(cause.includes('daily') ? /tomorrow.*VLLM_API_KEY/ : /has no credit.*VLLM_API_KEY/);
    expect(server.refusals).toHaveLength(1);
  });

  it('ends at once on a wrong key, without showing it', async () => {
    const apiKey = 'sk-wrong-0123456789';
    const { complete, logged } = await connectTo(service, name, { apiKey });
    const message = await setupErrorOf(complete(captionCall()));
    expect(message).toMatch(/refused the API key.*VLLM_API_KEY/);
    expect(message + logged.join('')).not.toContain(apiKey);
  });

  it('gives up only the request that its filter stops, and says why', async () => {
    const { server, complete } = await connectTo(service, name);
    server.trouble = () => service.filtered;
    const error = await complete(captionCall()).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RequestFailedError);
    expect(error.message).toMatch(/because of the content|inappropriate content|input was flagged/);
    expect(server.refusals).toHaveLength(1);

    server.trouble = undefined;
    expect((await complete(captionCall())).value).toBe(CAPTION);
    expect(server.answered.at(-1)!.stills).toHaveLength(8);
  });
});

it.each([...HOSTED, { title: 'Ollama', service: ollama(), name: 'gemma3' }])(
  '$title ends at once on an unknown model',
  async ({ service, name }) => {
    const { server, complete } = await connectTo(service, `${name}x`);
    expect(await setupErrorOf(complete(captionCall()))).toMatch(new RegExp(`${name}x.*model\\.model_path`));
    expect(server.answered).toEqual([]);
  },
);

it('waits out a rate limit for as long as each service asks, and tells the user', async () => {
  const WAIT_SEC = 3;
  const outcomes = HOSTED.map(async ({ title, service, name }) => {
    const { server, complete, notices } = await connectTo(service, name);
    let liftedAtMs: number | undefined;
    server.trouble = () => {
      // Timers may fire a little early.
      liftedAtMs ??= performance.now() + WAIT_SEC * 1000 - 50;
      return performance.now() < liftedAtMs ? service.rateLimited(WAIT_SEC) : undefined;
    };
    expect((await complete(captionCall())).value, title).toBe(CAPTION);
    expect(notices.join(), title).toContain('Waiting');
    // DashScope alone names no time, so it must be asked again to find out.
    if (title !== 'DashScope') expect(server.refusals, title).toHaveLength(1);
  });
  await Promise.all(outcomes);
});
