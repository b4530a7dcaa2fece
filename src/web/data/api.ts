// Paths are relative, so the app also works below a reverse proxy's prefix.
import type { Page } from '../../http/api/paging.js';

const UNREACHABLE = 'The server cannot be reached. Check that “sonic serve” is still running.';

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A path with its values escaped. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return `v1/${String.raw(parts, ...values.map(encodeURIComponent))}`;
}

/** A query string with its `?`, of the values that are given. */
export function queryOf(params: Record<string, string | number | undefined>): string {
  const given = Object.entries(params).flatMap(([key, value]) =>
    value === undefined || value === '' ? [] : [[key, String(value)]],
  );
  return given.length > 0 ? `?${new URLSearchParams(given)}` : '';
}

/** The data of a reply. Status 0 means that none came. */
export function readResponse<T>(status: number, text: string): T {
  if (status >= 200 && status < 300) return (text === '' ? undefined : JSON.parse(text)) as T;
  if (status === 401) location.assign(`sign-in${location.hash}`);
  const detail = text.startsWith('{"detail"') ? JSON.parse(text).detail : `The server answered with status ${status}.`;
  throw new ApiError(status, status === 0 ? UNREACHABLE : detail);
}

export async function call<T>(url: string, method = 'GET', body?: unknown): Promise<T> {
  const json =
    body === undefined ? {} : { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } };
  const [status, text] = await fetch(url, { method, ...json })
    .then(async (response) => [response.status, await response.text()] as const)
    .catch(() => [0, ''] as const);
  return readResponse(status, text);
}

/** Every item of a paged list. */
export async function listAll<T>(url: string): Promise<T[]> {
  const items: T[] = [];
  for (let offset: number | null = 0; offset !== null; ) {
    const page: Page<T> = await call(`${url}${url.includes('?') ? '&' : '?'}limit=1000&offset=${offset}`);
    items.push(...page.items);
    offset = page.next_offset;
  }
  return items;
}

/** An attachment, under the name that the server gives it. */
export async function fetchFile(url: string): Promise<File> {
  const unreachable = (): never => readResponse(0, '');
  const response = await fetch(url).catch(unreachable);
  const content = await response.blob().catch(unreachable);
  if (!response.ok) readResponse(response.status, await content.text());
  const disposition = response.headers.get('content-disposition') ?? '';
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(disposition)?.[1];
  const name = encoded
    ? decodeURIComponent(encoded)
    : /filename=(?:"([^"]+)"|([^;]+))/.exec(disposition)?.slice(1).find(Boolean);
  return new File([content], name ?? 'sonic', { type: content.type });
}
