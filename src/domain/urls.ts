// Any part of a URL but its host may be a secret. So runs carry a *reference*: what may be shown of it, and a key.
import { InputError } from './errors.js';
import { mediaKindOf } from './media-endings.js';
import { asLabel } from './text.js';
import { extensionOf, TRANSCRIPT_EXTENSIONS } from './transcript-names.js';

export const FILE_FIELDS = ['video', 'audio', 'subtitles'] as const;
export type FileField = (typeof FILE_FIELDS)[number];
export type Files = Partial<Record<FileField, string>>;

/** Its own type, so that a string which fails `isUrl` is still a string. */
type Url = `${string}://${string}`;

const SCHEME = /^\s*([a-z][a-z0-9+.-]{1,20}):\/\//i;
const KEY = /#link-([0-9a-f]{24})$/;
/** A UUID, or a long run of letters and digits such as no word has. */
const LIKE_A_TOKEN = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}|(?=[a-z]*\d)[a-z\d]{16}|[a-z]{28}/i;
const LONGEST_NAME = 200;

/** Of any scheme, so that `s3://` is refused as a URL and not looked for as a file. */
export function isUrl(text: unknown): text is Url {
  return typeof text === 'string' && SCHEME.test(text);
}

/** The fields of an input that hold URLs or references. The input need not be valid yet. */
export function urlsIn(input: unknown): [FileField, string][] {
  return FILE_FIELDS.flatMap((field) => {
    const value = (input as Files | null | undefined)?.[field];
    return isUrl(value) ? [[field, value]] : [];
  });
}

export function parseUrl(text: string): URL {
  if (!/^https?$/i.test(SCHEME.exec(text)?.[1] ?? '')) {
    throw new InputError(
      `${showUrl(text)} cannot be downloaded: only http and https can. Give a presigned https link, or a file's path.`,
    );
  }
  if (!URL.canParse(text)) throw new InputError(`${showUrl(text)} is not a valid URL. Check its host and port.`);
  return new URL(text);
}

export function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** A name that came from a URL or its server, unless it could be what keeps the link private. */
export function safeName(name: string): string | undefined {
  const label = asLabel(name, LONGEST_NAME);
  return label === '' || LIKE_A_TOKEN.test(label) ? undefined : label;
}

/** The last part of the path, if it is a recording's or a transcript's name. */
export function fileNameIn({ pathname }: URL): string | undefined {
  const [last = ''] = (pathname.split('/').at(-1) ?? '').split(';');
  const name = decoded(last).split(/[\\/]/).at(-1) ?? '';
  const isFile = mediaKindOf(name) !== undefined || TRANSCRIPT_EXTENSIONS.includes(extensionOf(name));
  return isFile && !/[?#%;=]/.test(name) ? safeName(name) : undefined;
}

/** What may be shown of a URL, such as `https://host/…/talk.mp4`. Any other text is left as it is. */
export function showUrl(text: string): string {
  if (!isUrl(text)) return text;
  if (!URL.canParse(text)) return `${SCHEME.exec(text)?.[1]}://…`;
  const url = new URL(text);
  return [`${url.protocol}//${url.host}`, '…', fileNameIn(url)].filter(Boolean).join('/');
}

/** What to call a URL's recording until it has been downloaded. */
export function nameOfUrl(text: string): string {
  return URL.canParse(text) ? (fileNameIn(new URL(text)) ?? new URL(text).host) : showUrl(text);
}

export function referenceTo(url: string, key: string): string {
  return `${showUrl(url)}#link-${key}`;
}

/** Undefined if the text is no reference. */
export function keyOfReference(text: string): string | undefined {
  const key = KEY.exec(text)?.[1];
  return key !== undefined && text === referenceTo(text, key) ? key : undefined;
}

/** An input as it may be stored. Only one that was given straight to Temporal still has whole URLs. */
export function withUrlsHidden(input: unknown): unknown {
  const whole = urlsIn(input).filter(([, url]) => keyOfReference(url) === undefined);
  if (whole.length === 0) return input;
  return { ...(input as object), ...Object.fromEntries(whole.map(([field, url]) => [field, showUrl(url)])) };
}
