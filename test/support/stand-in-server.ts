import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorReply, Replay, replay } from './stand-in-server-replies.js';
import { decodeRequest, type StandInLimits, type StandInRequest, weighRequest } from './stand-in-server-request.js';

export { Replay, replay, type StandInRequest };

type Answer = string | object | Replay;

export interface StandInOptions {
  /** A string is the reply's text, and an object is sent as JSON. Either is cut off at the request's `max_tokens`. */
  respond(request: StandInRequest): Answer | Promise<Answer>;
  /** Default 65,536. */
  contextTokens?: number;
  apiKey?: string;
  port?: number;
  /** How long each reply takes. */
  delayMs?: number;
  limits?: StandInLimits;
  /** Default: one model, `stand-in`. */
  models?: string[];
  /** Default 4, like the real Qwen. The tiny one has 1. */
  bytesPerToken?: number;
  /** Like Ollama: no `/health`, no `/tokenize`, and no `max_model_len`. */
  bare?: boolean;
  /** More fields for each entry of `/v1/models`. */
  listed?: object;
  /** It has no `/v1/models`. */
  listsNothing?: boolean;
  /** What comes before every route. */
  prefix?: string;
}

const CHUNK_CHARS = 24;
const asJson = (value: unknown, status = 200) =>
  new Replay(status, JSON.stringify(value), { 'content-type': 'application/json' });

function completionOf(body: any, content: string, finish_reason: string, usage: object) {
  const head = { id: 'chatcmpl-0', created: 0, model: body.model };
  if (!body.stream) {
    const choices = [{ index: 0, message: { role: 'assistant', content }, finish_reason }];
    return asJson({ ...head, object: 'chat.completion', choices, usage });
  }
  const pieces = content.match(new RegExp(`.{1,${CHUNK_CHARS}}`, 'gsu')) ?? [];
  const chunks = [
    ...['', ...pieces].map((piece) => ({ choices: [{ index: 0, delta: { content: piece }, finish_reason: null }] })),
    { choices: [{ index: 0, delta: {}, finish_reason }] },
    ...(body.stream_options?.include_usage ? [{ choices: [], usage }] : []),
  ];
  const events = chunks.map((chunk) => JSON.stringify({ ...head, object: 'chat.completion.chunk', ...chunk }));
  const stream = [...events, '[DONE]'].map((data) => `data: ${data}\n\n`).join('');
  return new Replay(200, stream, { 'content-type': 'text/event-stream' });
}

/** An OpenAI-compatible server on loopback, with vLLM's limits and refusals. `url` ends in `/v1`. */
export async function startStandIn(options: StandInOptions) {
  const { contextTokens = 65_536, limits = {}, models = ['stand-in'], bytesPerToken = 4, bare = false } = options;
  const countText = (text: string) => Math.ceil(Buffer.byteLength(text) / bytesPerToken);
  const requests: StandInRequest[] = [];
  const refused: StandInRequest[] = [];
  let inFlight = 0;

  async function chat(body: any, response: ServerResponse) {
    standIn.maxInFlight = Math.max(standIn.maxInFlight, ++inFlight);
    const abandoned = once(response, 'close').then(() => '');
    try {
      if (!models.includes(body.model)) return replay('unknown-model').with(['nope', body.model]);
      if (body.messages.length === 0) return errorReply(400, 'There are no messages.');
      const request = decodeRequest(body);
      const promptTokens = await weighRequest(request, contextTokens, limits, countText);
      if (promptTokens instanceof Replay) {
        refused.push(request);
        return promptTokens;
      }
      requests.push(request);
      if (options.delayMs) await sleep(options.delayMs);
      const answer = await Promise.race([options.respond(request), abandoned]);
      if (answer instanceof Replay) return answer;

      const whole = typeof answer === 'string' ? answer : JSON.stringify(answer);
      const room = Math.min(
        body.max_tokens ?? body.max_completion_tokens ?? contextTokens,
        contextTokens - promptTokens,
      );
      const content = Buffer.from(whole).toString('utf8', 0, room * bytesPerToken);
      const usage = { prompt_tokens: promptTokens, completion_tokens: countText(content) };
      return completionOf(body, content, countText(whole) > room ? 'length' : 'stop', usage);
    } finally {
      inFlight--;
    }
  }

  async function route(request: IncomingMessage, response: ServerResponse) {
    const path = request.url!.split('?')[0]!.replace(options.prefix ?? '', '');
    const body: any = request.method === 'POST' ? await json(request) : undefined;
    if (path === '/health' && !bare) return new Replay(200, '');
    if (path === '/tokenize' && !bare) {
      const count = body.messages
        ? await weighRequest(decodeRequest(body), Number.POSITIVE_INFINITY, limits, countText)
        : countText(body.prompt);
      if (count instanceof Replay) return count;
      return asJson({ count, max_model_len: contextTokens, tokens: Array(count).fill(0) });
    }
    if (options.apiKey && request.headers.authorization !== `Bearer ${options.apiKey}`) return replay('wrong-api-key');
    if (path === '/v1/chat/completions') return chat(body, response);
    if (path !== '/v1/models' || options.listsNothing) return asJson({ detail: 'Not Found' }, 404);
    const data = models.map((id) => ({
      id,
      object: 'model',
      ...(!bare && { max_model_len: contextTokens }),
      ...options.listed,
    }));
    return asJson({ object: 'list', data });
  }

  const server = createServer(async (request, response) => {
    const reply = await route(request, response).catch((error) =>
      asJson({ error: { message: `The stand-in failed: ${error}`, code: 400 } }, 400),
    );
    response.writeHead(reply.status, reply.headers).end(reply.body);
  });
  await once(server.listen(options.port ?? 0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  const standIn = {
    url: `http://127.0.0.1:${port}/v1`,
    port,
    /** The chat requests that reached `respond`. */
    requests,
    /** Those that broke a limit or held bad media. */
    refused,
    maxInFlight: 0,
    /** Drops the requests in flight, as a crash does. */
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
  return standIn;
}
