import { stripVTControlCharacters } from 'node:util';
import OpenAI, { APIConnectionError, APIError } from 'openai';
import { Agent, fetch, type RequestInit, Response } from 'undici';
import { z } from 'zod';
import { codeOf, messageOf } from '../domain/errors.js';
import { type Address, redact } from './address.js';
import { LONGEST_TIMER_MS } from './deadline.js';
import { readErrorBody, retryAfterMsOf } from './error-reply.js';
import { Failure, failureOfReply } from './failure.js';
import { type Job, urlSettingOf } from './jobs.js';
import { SERVICES, type Service } from './services.js';

/** For a request that costs the server nothing. */
export const PROBE_TIMEOUT_MS = 8000;

// undici's own timeouts would end a request after 300 s, whatever `request_timeout` says. Connections are not reused,
// since one that the server closed while idle looks just like a crash.
const dispatcher = new Agent({ headersTimeout: 0, bodyTimeout: 0, pipelining: 0 });

function rootCause(error: unknown): unknown {
  return error instanceof Error && error.cause ? rootCause(error.cause) : error;
}

/** A null in `extra_body` takes one of Sonic's own fields out. */
export function withoutNulls(fields: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
}

/** The way to one server, and what its errors mean. */
export class HttpClient {
  readonly api: OpenAI;
  /** Known from its host at first, and later from what it says of itself. */
  service?: Service;
  /** Until the server has answered, a failure to do so is taken for a typing error. */
  hasAnswered = false;
  private hasResolved = false;

  constructor(
    readonly address: Address,
    readonly job: Job = address.job,
  ) {
    const { hostname } = new URL(address.url);
    this.service = Object.values<Service>(SERVICES).find(({ hosts }) => hosts?.test(hostname));
    this.api = new OpenAI({
      baseURL: address.url,
      apiKey: 'unused',
      maxRetries: 0,
      timeout: LONGEST_TIMER_MS,
      logLevel: 'off',
      fetch: this.send as unknown as typeof globalThis.fetch,
    });
  }

  /** The SDK adds keys and headers from OPENAI_* variables, which are meant for another server: send only our own. */
  private readonly send = async (url: string, init: RequestInit): Promise<Response> => {
    const { query, authorization } = this.address;
    const type = new Headers(init.headers as Headers).get('content-type');
    const response = await fetch(`${url}${query}`, {
      ...init,
      dispatcher,
      redirect: 'manual',
      headers: { ...(type && { 'content-type': type }), ...(authorization && { authorization }) },
    });
    if (response.status < 400) return response;
    // The SDK keeps an error's body only if it has OpenAI's shape.
    const { status, headers } = response;
    return new Response(JSON.stringify({ error: { body: await response.text() } }), { status, headers });
  };

  /** A route that stands beside the API's root, such as `/health`. */
  besideApi(route: string): string {
    return this.address.url.replace(/(?<=[^/]\/)v\d[^/]*(\/(.*\/)?openai)?$/i, route);
  }

  notAModelServer(why: string): Failure {
    this.hasResolved = true;
    // A proxy may serve its own pages while the server behind it restarts.
    if (this.hasAnswered) return new Failure('down', `${this.address.url} is not ready: ${why}`);
    return this.wrongUrl(`is not an OpenAI-compatible model server: ${why}`);
  }

  failureOf(error: unknown): Failure {
    const { url } = this.address;
    if (error instanceof Failure) return error;
    if (error instanceof APIError && !(error instanceof APIConnectionError)) return this.failureOfReply(error);
    if (error instanceof SyntaxError || error instanceof z.ZodError)
      return new Failure('glitch', `${url} sent something other than the reply that was asked for`);

    const cause = rootCause(error);
    const code = codeOf(cause) ?? '';
    const detail = this.printable(messageOf(cause)) || code;
    if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
      const problem = `names a host that cannot be found (${code})`;
      return this.hasResolved || this.hasAnswered ? new Failure('down', `${url} ${problem}`) : this.wrongUrl(problem);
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

  /** A server's own words, without secrets or control characters. */
  printable(text: string): string {
    return stripVTControlCharacters(redact(text, this.address.secrets))
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim()
      .slice(0, 400);
  }

  private failureOfReply(error: APIError): Failure {
    this.hasResolved = true;
    // An error inside a stream has no status of its own, and did not pass through `send`.
    const beforeStream = error.status !== undefined;
    const { body = '' } = (beforeStream ? (error.error ?? {}) : { body: JSON.stringify(error.error) }) as {
      body?: string;
    };
    const read = readErrorBody(body);
    return failureOfReply(this, {
      ...read,
      status: error.status ?? (Number(error.code) || 500),
      shown: this.printable(read.message) || 'no reason given',
      retryAfterMs: retryAfterMsOf(error.headers, read.said),
    });
  }

  private wrongUrl(problem: string): Failure {
    return new Failure('misconfigured', `${this.address.url} ${problem}. Check ${urlSettingOf(this.address.job)}.`);
  }
}
