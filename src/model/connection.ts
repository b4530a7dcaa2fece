import { stripVTControlCharacters } from 'node:util';
import OpenAI, { APIConnectionError, APIError } from 'openai';
import { Stream } from 'openai/core/streaming';
import type { ChatCompletionCreateParamsStreaming } from 'openai/resources/chat/completions';
import { Agent, fetch, type RequestInit } from 'undici';
import { z } from 'zod';
import { codeOf, messageOf } from '../domain/errors.js';
import type { ModelSettings } from '../domain/settings.js';
import { type Address, redact } from './address.js';
import { Deadline } from './deadline.js';
import { Failure, failureOfReply } from './failure.js';
import { CAUTIOUS_RATES, calibrate, type TextRates } from './tokens.js';

const PROBE_TIMEOUT_MS = 8000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

// undici's own timeouts would end a request after 300 s, whatever `request_timeout` says. Connections are not reused,
// since one that the server closed while idle looks just like a crash.
const dispatcher = new Agent({ headersTimeout: 0, bodyTimeout: 0, pipelining: 0 });

const count = z.number().nullish();
const modelsSchema = z.object({
  data: z
    .array(z.object({ id: z.string(), max_model_len: count, meta: z.object({ n_ctx: count }).nullish() }))
    .nullable(),
});
const tokenizedSchema = z.object({ tokens: z.array(z.unknown()).min(1) });
const contentSchema = z.object({ content: z.string().nullish() }).nullish();
/** A chunk of a stream, or a whole reply. */
const pieceSchema = z.object({
  choices: z
    .array(z.object({ delta: contentSchema, message: contentSchema, finish_reason: z.string().nullish() }))
    .nullish(),
  usage: z
    .object({
      prompt_tokens: count,
      completion_tokens: count,
      prompt_tokens_details: z.object({ cached_tokens: count }).nullish(),
    })
    .nullish(),
});

/** What a ready server offers. */
export interface ServerOffer {
  connection: Connection;
  model: string;
  contextTokens: number;
  /** False when `contextTokens` is only the configured `max_model_len`. */
  statesContext: boolean;
  rates: TextRates;
}

export type ChatRequest = Omit<ChatCompletionCreateParamsStreaming, 'stream'> & {
  top_k?: number;
  chat_template_kwargs?: { enable_thinking: boolean };
};

export interface Completion {
  text: string;
  cutOff: boolean;
  promptTokens: number;
  completionTokens: number;
  cachedTokens: number;
}

function rootCause(error: unknown): unknown {
  return error instanceof Error && error.cause ? rootCause(error.cause) : error;
}

/** Single exchanges with one server. Each either succeeds or throws a `Failure`; none is retried here. */
export class Connection {
  private readonly client: OpenAI;
  /** Until the host has resolved, or the server has answered, a failure to do so is taken for a typing error. */
  private hasResolved = false;
  private hasAnswered = false;

  constructor(
    private readonly address: Address,
    private readonly settings: ModelSettings,
  ) {
    // The SDK adds keys and headers from OPENAI_* variables, which are meant for another server: send only our own.
    const send = (url: string, init: RequestInit): Promise<unknown> =>
      fetch(`${url}${address.query}`, {
        ...init,
        dispatcher,
        redirect: 'manual',
        headers: {
          'content-type': 'application/json',
          ...(address.authorization && { authorization: address.authorization }),
        },
      });
    this.client = new OpenAI({
      baseURL: address.url,
      apiKey: 'unused',
      maxRetries: 0,
      timeout: LONGEST_TIMER_MS,
      logLevel: 'off',
      fetch: send as typeof globalThis.fetch,
    });
  }

  get name(): string {
    return this.address.url;
  }

  async describe(stop?: AbortSignal): Promise<ServerOffer> {
    const { url } = this.address;
    const deadline = new Deadline(PROBE_TIMEOUT_MS, stop);
    try {
      const chosen = this.choose(await this.client.get('/models', { signal: deadline.signal }));
      this.hasResolved = this.hasAnswered = true;
      await this.checkHealth(deadline.signal);
      return { ...chosen, connection: this, rates: await this.measureRates(chosen.model, deadline.signal) };
    } catch (error) {
      if (deadline.signal.aborted) throw new Failure('down', `${url} gave no answer in ${PROBE_TIMEOUT_MS / 1000} s`);
      const status = error instanceof APIError ? error.status : undefined;
      if (error instanceof SyntaxError) throw this.notAModelServer('its answer is not JSON');
      if (status && status < 500 && ![401, 403, 408, 429].includes(status))
        throw this.notAModelServer(`it answers ${status} when asked for its models`);
      const failure = this.failureOf(error);
      throw failure.kind === 'misconfigured' ? failure : new Failure('down', failure.message, failure.lesson);
    } finally {
      deadline.clear();
    }
  }

  /** Always asks for a stream: only then can a slow reply be told from a hung server. */
  async chat(request: ChatRequest, onOutput: (textSoFar: string) => void, stop: AbortSignal): Promise<Completion> {
    const { url } = this.address;
    const deadline = new Deadline(Math.min(this.settings.request_timeout * 1000, LONGEST_TIMER_MS), stop);
    const reply: Completion = { text: '', cutOff: false, promptTokens: 0, completionTokens: 0, cachedTokens: 0 };
    let finished = false;
    try {
      for await (const { choices, usage } of this.pieces(request, deadline)) {
        deadline.extend();
        const choice = choices?.[0];
        reply.text += (choice?.delta ?? choice?.message)?.content ?? '';
        finished ||= Boolean(choice?.finish_reason ?? choice?.message);
        reply.cutOff ||= choice?.finish_reason === 'length';
        reply.promptTokens = usage?.prompt_tokens ?? reply.promptTokens;
        reply.completionTokens = usage?.completion_tokens ?? reply.completionTokens;
        reply.cachedTokens = usage?.prompt_tokens_details?.cached_tokens ?? reply.cachedTokens;
        if (choice?.finish_reason === 'abort' || choice?.finish_reason === 'error')
          throw new Failure('glitch', `${url} gave the request up`);
        onOutput(reply.text);
      }
    } finally {
      deadline.clear();
    }
    stop.throwIfAborted();
    if (finished) return reply;
    throw deadline.signal.aborted
      ? new Failure('hung', `${url} produced nothing for ${this.settings.request_timeout} s`)
      : new Failure('crashed', `${url} broke off its reply`);
  }

  /** Shows that the engine is alive, which a proxy or a server with no health check may hide. */
  async ping(model: string, stop: AbortSignal): Promise<void> {
    try {
      await this.chat({ model, messages: [{ role: 'user', content: 'Say OK.' }], max_tokens: 1 }, () => {}, stop);
    } catch (error) {
      throw error instanceof Failure && error.kind === 'crashed' ? new Failure('down', error.message) : error;
    }
  }

  /** Ends early, without an error, when the deadline passes. */
  private async *pieces(request: ChatRequest, deadline: Deadline): AsyncGenerator<z.infer<typeof pieceSchema>> {
    try {
      const response = await this.client.chat.completions
        .create({ ...request, stream: true, stream_options: { include_usage: true } }, { signal: deadline.signal })
        .asResponse();
      const pieces = response.headers.get('content-type')?.includes('json')
        ? [await response.json()]
        : Stream.fromSSEResponse(response, deadline, this.client);
      for await (const piece of pieces) yield pieceSchema.parse(piece);
    } catch (error) {
      // The SDK aborts the request itself when a stream fails.
      if (!deadline.passed) throw this.failureOf(error);
    }
  }

  private choose(listing: unknown): Omit<ServerOffer, 'connection' | 'rates'> {
    const parsed = modelsSchema.safeParse(listing);
    if (!parsed.success) throw this.notAModelServer('its answer is not a list of models');
    const models = parsed.data.data ?? [];
    const wanted = this.settings.model_path;
    const chosen =
      models.length === 1 ? models[0] : models.find(({ id }) => id === wanted || id === `${wanted}:latest`);
    if (!chosen) {
      const offered = this.printable(models.map(({ id }) => id).join(', ')) || 'none';
      throw new Failure(
        'misconfigured',
        `The model server at ${this.address.url} has no model ${wanted}. Set model.model_path to one that it offers: ${offered}.`,
      );
    }
    const stated = chosen.max_model_len || chosen.meta?.n_ctx;
    return { model: chosen.id, contextTokens: stated || this.settings.max_model_len, statesContext: Boolean(stated) };
  }

  /** vLLM still lists its models when its engine is dead. Other servers may have no such route. */
  private async checkHealth(signal: AbortSignal): Promise<void> {
    try {
      await (await this.client.get(this.besideApi('health'), { signal }).asResponse()).arrayBuffer();
    } catch (error) {
      if (!(error instanceof APIError) || error.status === undefined || error.status === 503) throw error;
    }
  }

  private async measureRates(model: string, signal: AbortSignal): Promise<TextRates> {
    try {
      return await calibrate(async (text) => {
        // vLLM reads `prompt`, and llama.cpp reads `content`.
        const body = { model, prompt: text, content: text };
        return tokenizedSchema.parse(await this.client.post(this.besideApi('tokenize'), { body, signal })).tokens
          .length;
      });
    } catch (error) {
      if (error instanceof APIError && error.status === undefined) throw error;
      return CAUTIOUS_RATES;
    }
  }

  private besideApi(route: string): string {
    return this.address.url.replace(/v1$/, route);
  }

  private notAModelServer(why: string): Failure {
    this.hasResolved = true;
    // A proxy may serve its own pages while the server behind it restarts.
    if (this.hasAnswered) return new Failure('down', `${this.address.url} is not ready: ${why}`);
    return this.wrongUrl(`is not an OpenAI-compatible model server: ${why}`);
  }

  private wrongUrl(problem: string): Failure {
    return new Failure('misconfigured', `${this.address.url} ${problem}. Check VLLM_BASE_URL or model.vllm_base_url.`);
  }

  private failureOf(error: unknown): Failure {
    const { url } = this.address;
    if (error instanceof Failure) return error;
    if (error instanceof APIError && !(error instanceof APIConnectionError)) {
      this.hasResolved = true;
      const status = error.status ?? (Number(error.code) || 500);
      const said = error.message.replace(/^\d{3} /, '');
      const retryAfterSec = Number(error.headers?.get('retry-after')) || 0;
      const failure = failureOfReply(url, { status, said, shown: this.printable(said), retryAfterSec });
      failure.lesson.beforeStream = error.status !== undefined;
      return failure;
    }
    if (error instanceof SyntaxError || error instanceof z.ZodError)
      return new Failure('glitch', `${url} sent something other than a chat completion`);

    const cause = rootCause(error);
    const code = codeOf(cause) ?? '';
    const detail = this.printable(messageOf(cause)) || code;
    if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
      const problem = `names a host that cannot be found (${code})`;
      return this.hasResolved ? new Failure('down', `${url} ${problem}`) : this.wrongUrl(problem);
    }
    this.hasResolved = true;
    if (detail === 'bad port') return this.wrongUrl('names a port that is reserved for another protocol');
    if (!this.hasAnswered && /^HPE_|SSL|TLS|CERT|_SIGNATURE/.test(code))
      return this.wrongUrl(`does not speak ${new URL(url).protocol.slice(0, -1)} as expected (${code})`);
    if (code === 'ECONNREFUSED') return new Failure('down', `${url} refused the connection`);
    return /ECONNRESET|EPIPE|UND_ERR_SOCKET/.test(code)
      ? new Failure('crashed', `${url} dropped the connection`)
      : new Failure('down', `${url} cannot be reached (${detail})`);
  }

  private printable(text: string): string {
    const plain = stripVTControlCharacters(redact(text, this.address.secrets));
    return plain
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim()
      .slice(0, 400);
  }
}
