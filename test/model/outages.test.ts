import dns from 'node:dns';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { SonicError } from '../../src/domain/errors.js';
import { RequestFailedError } from '../../src/model/errors.js';
import { Replay, replay } from '../support/stand-in-server.js';
import { ask, connect, eventually, gate, inTurn, modelWith, serve, watch } from './fixtures.js';

const never = new Promise<string>(() => {});

async function listen(handler: RequestListener) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function fatal(promise: Promise<unknown>) {
  const error = await promise.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SonicError);
  expect(error).not.toBeInstanceOf(RequestFailedError);
  return (error as Error).message;
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

describe('a server that is away', () => {
  it('is waited for, with its URL and the cause in a notice that is then cleared', async () => {
    const { model, server, work, notices } = await connect();
    await server.close();
    const reply = model.complete(ask('Why?'), work);
    await eventually(() =>
      expect(notices).toContain(
        `Waiting for the model server: ${server.url} refused the connection (for up to 30:00; check the server and VLLM_BASE_URL)`,
      ),
    );
    await serve({ port: server.port, respond: () => 'Back.' });
    expect((await reply).value).toBe('Back.');
    expect(notices.at(-1)).toBeUndefined();
  });

  it('is given up after wait_for_server, and tried again by the next call', async () => {
    const { model, server } = await connect({}, { wait_for_server: 0 });
    await server.close();
    expect(await fatal(model.complete(ask('Why?'), {}))).toMatch(/refused the connection.*wait_for_server/);
    await serve({ port: server.port });
    expect(await model.name({})).toBe('stand-in');
  });

  it("uses up none of a request's tries while overloaded", async () => {
    const busy = [429, 503, 502, 429, 503].map((status) => new Replay(status, 'Busy'));
    const { model, work, notices } = await connect({ respond: inTurn(...busy, 'At last.') });
    expect(await model.complete(ask('Why?'), work)).toEqual({ value: 'At last.', usage: expect.anything() });
    expect(notices).toContainEqual(expect.stringMatching(/^Waiting for the model server.* 429/));
  });

  it.each([
    ['overloaded', () => new Replay(429, 'Busy'), /429/],
    ['hung', () => never, /produced nothing for 0.1 s/],
  ])('is given up when it passes its health check but stays %s', async (_, respond, cause) => {
    const { model } = await connect({ respond }, { wait_for_server: 0.3, request_timeout: 0.1 });
    expect(await fatal(model.complete(ask('Why?'), {}))).toMatch(cause);
  });

  it.each([
    ['a 500', new Replay(500, 'Internal Server Error')],
    ['a stream that breaks off', new Replay(200, 'data: {"choices":[{"delta":{"content":"Ha"}}]}\n\n')],
    ['a page of its proxy', new Replay(200, '<h1>Back soon</h1>', { 'content-type': 'text/html' })],
  ])('costs no request while it passes its health check and answers all with %s', async (_, failure) => {
    const { model, server, work, notices } = await connect({ respond: inTurn(...Array(14).fill(failure), 'Back.') });
    const replies = await Promise.all(['a', 'b'].map((text) => model.complete(watch(text, 4), work)));
    expect(replies).toEqual(Array(2).fill({ value: 'Back.', usage: expect.anything() }));
    expect(server.requests.at(-1)!.frames).toHaveLength(4);
    expect(notices).toContainEqual(expect.stringMatching(/^Waiting for the model server/));
  });

  it('is not taken for away when it fails one request and answers others', async () => {
    const { model } = await connect({ respond: ({ text }) => (text.endsWith('odd') ? new Replay(500, 'No') : 'Ok') });
    await expect(model.complete(ask('odd'), {})).rejects.toThrow(RequestFailedError);
  });

  it('is asked again after it hangs', async () => {
    const { model } = await connect({ respond: inTurn(never, 'Awake.') }, { request_timeout: 0.5 });
    expect((await model.complete(ask('Why?'), {})).value).toBe('Awake.');
  });

  it('gets no request while its health check fails', async () => {
    const url = await listen((request, response) => {
      if (request.url !== '/v1/models') response.writeHead(503).end();
      else response.setHeader('content-type', 'application/json').end('{"data":[{"id":"omni"}]}');
    });
    const { model } = await modelWith({ vllm_base_url: url, wait_for_server: 0 });
    expect(await fatal(model.name({}))).toContain('503');
  });

  it('does not hold up a cancelled call, whether waiting or in flight', async () => {
    const { model, server } = await connect({ respond: () => never }, {}, 1);
    const stop = new AbortController();
    const calls = Promise.allSettled([1, 2].map(() => model.complete(ask('Why?'), { signal: stop.signal })));
    await eventually(() => expect(server.requests).toHaveLength(1));
    stop.abort('cancelled');
    expect(await calls).toEqual(Array(2).fill({ status: 'rejected', reason: 'cancelled' }));
  });
});

describe('an engine that dies', () => {
  const cutStream = new Replay(200, 'data: {"choices":[{"delta":{"content":"Half"}}]}\n\n');
  it.each([
    ...['killed-stream', 'killed-plain', 'already-dead-stream', '500-after-overflow', '500-after-overflow-stream'].map(
      (name) => [name, replay(name)] as const,
    ),
    ['a stream that just ends', cutStream],
  ])('gets the same request again after %s', async (_, failure) => {
    const { model, server } = await connect({ respond: inTurn(failure, 'Whole.') });
    expect(await model.complete(watch('Why?', 4), {})).toEqual({ value: 'Whole.', usage: expect.anything() });
    expect(server.requests[1]!.body).toEqual(server.requests[0]!.body);
  });

  it('gets the killer alone and smaller, and the bystanders whole', async () => {
    const allIn = gate();
    let active = 0;
    const killer: { frames: number; others: number }[] = [];
    const { model, server } = await connect({
      async respond({ text, frames }) {
        const first = server.requests.length <= 4;
        const others = active++;
        if (server.requests.length === 4) allIn.open();
        await allIn.opened;
        await new Promise((resolve) => setTimeout(resolve, 10));
        active--;
        if (text.endsWith('killer') && !first) killer.push({ frames: frames.length, others: Math.max(others, active) });
        return first || (text.endsWith('killer') && frames.length > 4) ? replay('killed-stream') : `${frames.length}`;
      },
    });
    const replies = await Promise.all(['a', 'killer', 'b', 'c'].map((text) => model.complete(watch(text, 16), {})));
    expect(replies.map(({ value }) => value)).toEqual(['16', '4', '16', '16']);
    expect(replies.map(({ reduced }) => Boolean(reduced))).toEqual([false, true, false, false]);
    expect(killer).toEqual([16, 16, 8, 4].map((frames) => ({ frames, others: 0 })));
  });

  it('is not blamed on the request while it stays dead behind a passing health check', async () => {
    const { model, server } = await connect({ respond: inTurn(...Array(5).fill(replay('already-dead-stream')), 'Ok') });
    expect(await model.complete(watch('Why?', 4), {})).toEqual({ value: 'Ok', usage: expect.anything() });
    expect(server.requests.at(-1)!.frames).toHaveLength(4);
  });

  it('does not finish a call with another model than it began with', async () => {
    const { model, server } = await connect({ respond: () => never });
    const outcome = expect(model.complete(ask('Why?'), {})).rejects.toThrow('changed from stand-in to other');
    await eventually(() => expect(server.requests).toHaveLength(1));
    await server.close();
    await serve({ port: server.port, models: ['other'] });
    await outcome;
  });

  it('fails only the request that kills it at any size', async () => {
    const { model } = await connect({
      respond: ({ text }) => (text.endsWith('killer') ? replay('killed-stream') : 'Ok'),
    });
    await expect(model.complete(watch('killer', 16), {})).rejects.toThrow(RequestFailedError);
    expect((await model.complete(watch('next', 16), {})).value).toBe('Ok');
  });

  it('gets fewer requests at once, and more again after successes', async () => {
    const { model, registry } = await connect({ respond: inTurn(replay('killed-stream'), 'Ok') }, {}, 8);
    await model.complete(ask('Why?'), {});
    expect(await registry.metrics()).toContain('sonic_model_request_limit 4\n');
    await Promise.all(Array.from({ length: 12 }, () => model.complete(ask('Why?'), {})));
    expect(await registry.metrics()).toContain('sonic_model_request_limit 8\n');
  });
});

describe('a wrong setting fails at once', () => {
  it('a wrong key', async () => {
    const server = await serve({ apiKey: 'right' });
    const { model } = await modelWith({ vllm_base_url: server.url }, { apiKey: 'wrong' });
    expect(await fatal(model.complete(ask('Why?'), {}))).toContain('VLLM_API_KEY');
  });

  it('a model that is not among several', async () => {
    const { model } = await connect({ models: ['one', 'two'] });
    expect(await fatal(model.name({}))).toMatch(/model_path.*one, two/);
    expect(await (await connect({ models: ['one', 'two'] }, { model_path: 'two' })).model.name({})).toBe('two');
  });

  it('a model that the server no longer has', async () => {
    const { model } = await connect({ respond: inTurn(replay('unknown-model'), 'Ok') });
    expect(await fatal(model.complete(ask('Why?'), {}))).toContain('model.model_path');
    expect((await model.complete(ask('Why?'), {})).value).toBe('Ok');
  });

  it.each<[string, RequestListener]>([
    ['a web page', (_, response) => response.setHeader('content-type', 'text/html').end('<h1>Hello</h1>')],
    ['a 404', (_, response) => response.writeHead(404).end()],
    ['a redirect', (_, response) => response.writeHead(302, { location: '/login' }).end()],
    ['broken JSON', (_, response) => response.setHeader('content-type', 'application/json').end('{')],
  ])('a URL that answers with %s', async (_, handler) => {
    const { model } = await modelWith({ vllm_base_url: await listen(handler) });
    expect(await fatal(model.name({}))).toMatch(/not an OpenAI-compatible model server.*VLLM_BASE_URL/);
  });

  it('a URL at which another protocol answers', async () => {
    const plain = await listen((request) => request.socket.end('SSH-2.0\r\n'));
    for (const url of [plain, plain.replace('http', 'https')]) {
      expect(await fatal((await modelWith({ vllm_base_url: url })).model.name({}))).toContain('does not speak');
    }
  });

  it('a host that has never resolved, unlike one that has', async () => {
    const server = await serve();
    let resolves = false;
    vi.spyOn(dns, 'lookup').mockImplementation(((_host: string, _options: object, done: any) =>
      process.nextTick(() =>
        resolves
          ? done(null, [{ address: '127.0.0.1', family: 4 }])
          : done(Object.assign(new Error('getaddrinfo ENOTFOUND'), { code: 'ENOTFOUND' })),
      )) as any);
    const { model, work, notices } = await modelWith({ vllm_base_url: `gpu.invalid:${server.port}` });
    expect(await fatal(model.name({}))).toContain('host that cannot be found');
    resolves = true;
    await model.name({});
    resolves = false;
    const reply = model.complete(ask('Why?'), work);
    await eventually(() => expect(notices).toContainEqual(expect.stringContaining('cannot be found')));
    resolves = true;
    expect((await reply).value).toBe('A teal screen.');
  });
});

describe('keys', () => {
  it('stay out of logs, errors and notices, even when the server repeats them', async () => {
    const echo = (status: number) => new Replay(status, 'Seen: key-secret pass-secret query-secret');
    const server = await serve({ apiKey: 'key-secret', respond: inTurn(echo(503), echo(400)) });
    const url = `http://user:pass-secret@127.0.0.1:${server.port}?token=query-secret`;
    const { model, work, notices, logged } = await modelWith({ vllm_base_url: url }, { apiKey: 'key-secret' });
    const error = await model.complete(ask('Why?'), work).catch((thrown) => thrown);
    for (const shown of [error.stack, notices.join(), logged.join()]) {
      expect(shown).toContain('Seen: *** *** ***');
      expect(shown).not.toContain('secret');
    }
  });

  it('do not garble the reading of a refusal, however short', async () => {
    const server = await serve({ limits: { video: 1 } });
    const { model } = await modelWith({ vllm_base_url: server.url }, { apiKey: '1' });
    expect((await model.complete(watch('Why?', 40), {})).reduced).toContain('at most 1 video');
  });

  it('are sent from the URL, and never from OPENAI_ variables', async () => {
    vi.stubEnv('OPENAI_API_KEY', 'foreign');
    vi.stubEnv('OPENAI_ORG_ID', 'foreign');
    vi.stubEnv('OPENAI_CUSTOM_HEADERS', 'x-token: foreign');
    const seen: unknown[] = [];
    const url = await listen((request, response) => {
      seen.push({ url: request.url, ...request.headers });
      response.writeHead(401).end();
    });
    await fatal((await modelWith({ vllm_base_url: `${url.replace('//', '//ab:c%40d@')}?k=1` })).model.name({}));
    expect(seen).toMatchObject([{ url: '/v1/models?k=1', authorization: `Basic ${btoa('ab:c@d')}` }]);
    expect(JSON.stringify(seen)).not.toContain('foreign');
  });
});
