import { ByteLengthQueuingStrategy, TransformStream } from 'node:stream/web';
import { type Dispatcher, fetch, type Response } from 'undici';
import { agentForWeb } from '../assets/proxy.js';
import { assertAllowed } from '../domain/allowed-urls.js';
import { codeOf, InputError, SonicError } from '../domain/errors.js';
import { decoded, showUrl } from '../domain/urls.js';
import type { Link } from './links.js';
import { expiryOf, isSigned } from './signatures.js';

const MOST_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const SILENT_MS = 60_000;
const READ_AHEAD_BYTES = 4 * 2 ** 20;

/** A failure that may pass. Its message completes "The download failed:". */
export class Interruption extends Error {}

export interface Reply {
  response: Response;
  /** After the redirects. */
  url: URL;
}

let dispatcher: Dispatcher | undefined;

function dispatcherOf(): Dispatcher {
  dispatcher ??= agentForWeb({ headersTimeout: SILENT_MS, bodyTimeout: SILENT_MS });
  return dispatcher;
}

/** A GET, never a HEAD: a presigned link is signed for one method. Each redirect is checked before it is followed. */
export async function get(link: Link, headers: Record<string, string>, signal?: AbortSignal): Promise<Reply> {
  const first = new URL(link.url);
  const shown = showUrl(link.url);
  let [url, authorization] = [first, basicAuthOf(first)];
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    assertAllowed(url, link.allowed, redirects > 0 ? `${shown} redirects elsewhere. ` : '');
    const response = await fetch(Object.assign(new URL(url), { username: '', password: '' }), {
      dispatcher: dispatcherOf(),
      redirect: 'manual',
      signal,
      headers: {
        'user-agent': 'sonic',
        'accept-encoding': 'identity',
        ...headers,
        ...(authorization && { authorization }),
      },
    }).catch((error: unknown) => {
      signal?.throwIfAborted();
      throw networkFailure(error, link);
    });
    const location = response.headers.get('location');
    if (!REDIRECTS.includes(response.status) || location === null) return { response, url };
    await Promise.allSettled([response.body?.cancel()]);
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (!next || !/^https?:$/.test(next.protocol))
      throw new InputError(`${shown} redirects to something that is no http or https URL. Check the link.`);
    authorization = basicAuthOf(next) ?? (next.origin === url.origin ? authorization : undefined);
    url = next;
  }
  throw new InputError(
    `${shown} redirects more than ${MOST_REDIRECTS} times. It may need a sign-in: download it yourself.`,
  );
}

function basicAuthOf({ username, password }: URL): string | undefined {
  if (username === '' && password === '') return undefined;
  return `Basic ${Buffer.from(`${decoded(username)}:${decoded(password)}`).toString('base64')}`;
}

/**
 * Begins to read the body at once. When a connection breaks, its stream throws away what it has not handed on, so this
 * one holds what has come, and fails only after giving that.
 */
export function bodyOf({ body }: Response, link: Link, signal?: AbortSignal): AsyncIterable<Uint8Array> {
  const room = new ByteLengthQueuingStrategy({ highWaterMark: READ_AHEAD_BYTES });
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({}, {}, room);
  const piped = Promise.allSettled([body?.pipeTo(writable, { preventAbort: true, preventClose: true })]);
  void piped.then(() => Promise.allSettled([writable.close()]));
  return (async function* () {
    yield* readable;
    const [outcome] = await piped;
    signal?.throwIfAborted();
    if (outcome.status === 'rejected') throw networkFailure(outcome.reason, link);
  })();
}

/** Only the error's code is passed on, since its message and its cause may hold the URL. */
function networkFailure(error: unknown, link: Link): Error {
  const cause = (error as Error).cause as Error | undefined;
  const code = codeOf(cause) ?? codeOf(error) ?? 'no code';
  const refuse = (why: string): Error => new InputError(`${showUrl(link.url)} cannot be downloaded: ${why}`);
  if (cause?.message === 'bad port') return refuse('its port is reserved for another protocol.');
  if (code === 'ENOTFOUND') return refuse('its host is not known. Check the link and the network.');
  if (/SSL|TLS|CERT|_SIGNATURE/.test(code))
    return refuse(
      `no secure connection could be made (${code}). NODE_EXTRA_CA_CERTS adds a private certificate authority.`,
    );
  if (code === 'ECONNREFUSED') return new Interruption('the server refused the connection');
  return new Interruption(/TIME(D)?OUT/.test(code) ? 'the server fell silent' : `the connection broke (${code})`);
}

/** What an error status means. The body is never shown: an object store's repeats the signature. */
export function failureOf(status: number, link: Link): Error {
  if (status >= 500 || status === 408 || status === 429) return new Interruption(`the server answered ${status}`);
  const [url, shown] = [new URL(link.url), showUrl(link.url)];
  const expiry = expiryOf(url);
  if (expiry && expiry.getTime() < Date.now())
    return new InputError(`${shown} expired at ${expiry.toISOString()} (HTTP ${status}). Make a new link.`);
  if (status === 404 || status === 410)
    return new InputError(`${shown} was not found (HTTP ${status}). Check the link.`);
  if (status < 400) return new SonicError(`${shown} gave no file (HTTP ${status}). Check the link.`);
  const advice = isSigned(url)
    ? 'Its signature has expired or is wrong. Make a new link, and put it in quotes.'
    : 'The link may have expired, or need a sign-in. Make a new link, or download the file yourself.';
  return new InputError(`${shown} was refused (HTTP ${status}). ${advice}`);
}
