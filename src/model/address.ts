import { unescape as percentDecode } from 'node:querystring';
import { InputError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';
import { type ApiKeys, hostJobOf, type Job, urlSettingOf, VARIABLES } from './jobs.js';

/** Where a model server is. Only `url` may be shown. */
export interface Address {
  /** The API's root, such as `http://host/v1`. It holds no credentials. */
  url: string;
  /** The jobs whose settings gave the URL, and whose variable gave the key. */
  job: Job;
  keyJob: Job;
  query: string;
  authorization?: string;
  /** What must never be shown, even if the server repeats it. */
  secrets: string[];
}

/** Accepts a URL with or without its scheme, `/v1`, a route below that, and a trailing slash. */
export function parseAddress(text: string, apiKey?: string, job: Job = 'model', keyJob = job): Address {
  const written = text.trim();
  const full = /^[a-z][a-z\d+.-]*:\/\//i.test(written) ? written : `http://${written}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || /^https?$/.test(url.hostname) || url.pathname.includes('@')) {
    const shown = written.replace(/^(\w+:\/\/)?.*@/s, '$1').replace(/[?#].*/s, '');
    throw new InputError(
      `${JSON.stringify(shown)} is not a model server's URL. ` +
        `Set ${urlSettingOf(job)} to one like http://localhost:8000/v1.`,
    );
  }
  const key = apiKey?.trim();
  if (key && /[^ -~]/.test(key))
    throw new InputError(
      `${VARIABLES[keyJob].key} holds a line break or a character beyond ASCII. Copy the key again.`,
    );

  const [user, password] = [percentDecode(url.username), percentDecode(url.password)];
  const login = user || password ? Buffer.from(`${user}:${password}`).toString('base64') : undefined;
  return {
    url: `${url.origin}${rootOf(url.pathname)}`,
    job,
    keyJob,
    query: url.search,
    authorization: key ? `Bearer ${key}` : login && `Basic ${login}`,
    secrets: [key, login, password || user, url.password, url.search.slice(1), ...url.searchParams.values()].filter(
      (secret): secret is string => Boolean(secret),
    ),
  };
}

/** A path that names a version is the API's root as it stands, such as Gemini's `/v1beta/openai`. Any other gets `/v1`. */
function rootOf(pathname: string): string {
  const path = pathname.replace(/\/+$/, '');
  const root = path.replace(/(?<=\/v\d.*)\/(models|(chat\/)?completions|audio\/transcriptions)$/i, '');
  return /\/v\d+((alpha|beta)\d*)?(\/(.*\/)?openai)?$/i.test(root) ? root.replace(/V1$/, 'v1') : `${path}/v1`;
}

/** Reads a comma-separated list, without repeats. */
function parseAddresses(list: string, apiKey: string | undefined, job: Job, keyJob: Job): Address[] {
  // A comma before an `@` with no URL starting in between is part of a password.
  const written = list.split(/,(?![^/]*@)/).filter((text) => text.trim());
  const addresses = written.map((text) => parseAddress(text, apiKey, job, keyJob));
  return [...new Map(addresses.map((address) => [address.url, address])).values()];
}

export function redact(text: string, secrets: string[]): string {
  return secrets.reduce((shown, secret) => shown.replaceAll(secret, '***'), text);
}

/** A job's servers. The main model's key goes to the main model's servers alone. */
export function addressesOf(settings: Settings, job: Job, keys: ApiKeys = {}): Address[] {
  const host = hostJobOf(settings, job);
  const keyJob = keys[job] ? job : host;
  return parseAddresses(settings[host].vllm_base_url ?? '', keys[keyJob], host, keyJob);
}

/** The URLs of a job's servers. They hold no credentials, so they may be shown. */
export function endpointsOf(settings: Settings, job: Job = 'model'): string[] {
  return addressesOf(settings, job).map(({ url }) => url);
}
