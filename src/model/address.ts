import { unescape as percentDecode } from 'node:querystring';
import { InputError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';

/** Where a model server is. Only `url` may be shown. */
export interface Address {
  /** Ends in `/v1`, and holds no credentials. */
  url: string;
  query: string;
  authorization?: string;
  /** What must never be shown, even if the server repeats it. */
  secrets: string[];
}

/** Accepts a URL with or without its scheme, `/v1`, a route below that, and a trailing slash. */
export function parseAddress(text: string, apiKey?: string): Address {
  const written = text.trim();
  const full = /^[a-z][a-z\d+.-]*:\/\//i.test(written) ? written : `http://${written}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || /^https?$/.test(url.hostname) || url.pathname.includes('@')) {
    const shown = written.replace(/^(\w+:\/\/)?.*@/s, '$1').replace(/[?#].*/s, '');
    throw new InputError(
      `${JSON.stringify(shown)} is not a model server's URL. ` +
        'Set VLLM_BASE_URL or model.vllm_base_url to one like http://localhost:8000/v1.',
    );
  }
  const key = apiKey?.trim();
  if (key && /[^ -~]/.test(key))
    throw new InputError('VLLM_API_KEY holds a line break or a character beyond ASCII. Copy the key again.');

  const [user, password] = [percentDecode(url.username), percentDecode(url.password)];
  const login = user || password ? Buffer.from(`${user}:${password}`).toString('base64') : undefined;
  const prefix = url.pathname.replace(/\/+$/, '').replace(/\/v1(\/models|(\/chat)?\/completions)?$/i, '');
  return {
    url: `${url.origin}${prefix}/v1`,
    query: url.search,
    authorization: key ? `Bearer ${key}` : login && `Basic ${login}`,
    secrets: [key, login, password || user, url.password, url.search.slice(1), ...url.searchParams.values()].filter(
      (secret): secret is string => Boolean(secret),
    ),
  };
}

/** Reads a comma-separated list, without repeats. */
export function parseAddresses(list = '', apiKey?: string): Address[] {
  // A comma before an `@` with no URL starting in between is part of a password.
  const written = list.split(/,(?![^/]*@)/).filter((text) => text.trim());
  const addresses = written.map((text) => parseAddress(text, apiKey));
  return [...new Map(addresses.map((address) => [address.url, address])).values()];
}

export function redact(text: string, secrets: string[]): string {
  return secrets.reduce((shown, secret) => shown.replaceAll(secret, '***'), text);
}

/** The configured servers, each ending in `/v1`. They hold no credentials, so they may be shown. */
export function endpointsOf(settings: Settings): string[] {
  return parseAddresses(settings.model.vllm_base_url).map(({ url }) => url);
}
