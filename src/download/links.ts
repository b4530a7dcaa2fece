import { createHmac, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { assertAllowed } from '../domain/allowed-urls.js';
import { keyOfReference, parseUrl, referenceTo, urlsIn } from '../domain/urls.js';
import { removeFresh } from '../files/fresh.js';
import { scratchOf } from '../store/runs.js';
import type { Store } from '../store/store.js';
import { readStored, withStoredLock, writeStored } from '../store/stored-file.js';
import { withoutSignature } from './signatures.js';

const OWNER_ONLY = 0o600;

const linkSchema = z.object({
  /** Stands for the thing that the URL names, so it is the same when a link is signed anew. */
  key: z.string(),
  /** Stands for the very URL. */
  fingerprint: z.string(),
  url: z.string(),
  /** Of an HTTP client's URL: `server.allowed_urls` as it was when the URL was given. */
  allowed: z.array(z.string()).optional(),
});
export type Link = z.infer<typeof linkSchema>;

/** Takes the URLs out of inputs, and gathers them for `holdLinks`. */
export class LinkCollector {
  readonly links: Link[] = [];
  private salt?: Promise<string>;

  constructor(
    private readonly store: Store,
    private readonly allowed?: string[],
  ) {}

  /** The input with a reference in place of each URL. */
  async withReferences<T extends object>(input: T): Promise<T> {
    let result = input;
    for (const [field, url] of urlsIn(input)) {
      if (keyOfReference(url) === undefined)
        result = { ...result, [field]: referenceTo(url, (await this.add(url)).key) };
    }
    return result;
  }

  async add(text: string): Promise<Link> {
    const { allowed } = this;
    const url = parseUrl(text);
    assertAllowed(url, allowed);
    this.salt ??= saltOf(this.store);
    const salt = await this.salt;
    const digest = (href: string): string => createHmac('sha256', salt).update(href).digest('hex').slice(0, 24);
    const link = { key: digest(withoutSignature(url)), fingerprint: digest(url.href), url: url.href, allowed };
    this.links.push(link);
    return link;
  }
}

/** Without it, a short password could be found by trying guesses against a history's key. */
async function saltOf({ home, onDamage }: Store): Promise<string> {
  const path = join(home, 'downloads', 'salt.json');
  const read = (): Promise<string | undefined> => readStored(path, z.string(), onDamage);
  const make = async (): Promise<string> => {
    const salt = randomBytes(16).toString('hex');
    await writeStored(path, salt);
    return salt;
  };
  return (await read()) ?? withStoredLock(path, async () => (await read()) ?? make());
}

/** Among the scratch files, so that they go with those however a run ends. */
const folderOf = (store: Store, holder: string): string => join(scratchOf(store, holder), 'links');

/** A large batch's links are spread over 256 files, so that each row reads few. */
const fileOf = (store: Store, holder: string, key: string): string =>
  join(folderOf(store, holder), `${key.slice(0, 2)}.json`);

/** Keeps the URLs for the worker, in private files. `holder` is the id of their run or batch. */
export async function holdLinks(store: Store, holder: string, links: Link[]): Promise<void> {
  const files = new Map<string, Map<string, Link>>();
  for (const link of links) {
    const path = fileOf(store, holder, link.key);
    files.set(path, (files.get(path) ?? new Map()).set(link.key, link));
  }
  for (const [path, own] of files) await writeStored(path, [...own.values()], OWNER_ONLY);
}

export async function heldLink(store: Store, holder: string, key: string): Promise<Link | undefined> {
  const links = await readStored(fileOf(store, holder, key), z.array(linkSchema), store.onDamage);
  return links?.find((link) => link.key === key);
}

export function dropLinks(store: Store, holder: string): Promise<void> {
  return removeFresh(folderOf(store, holder));
}
