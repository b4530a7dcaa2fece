import { isAbsolute } from 'node:path';
import { InputError, NotFoundError } from '../domain/errors.js';
import { foldName, tidyName } from '../domain/names.js';
import { showUrl } from '../domain/urls.js';
import type { CatalogEntry } from './formats.js';
import { mayBeId, type Store } from './store.js';

const SHORTEST_ID_PREFIX = 6;

/** Tells which recording people mean. It looks at the library alone, and never at the disk. */
export class RecordingFinder {
  private readonly byId: Map<string, CatalogEntry>;
  private readonly byName = new Map<string, CatalogEntry[]>();

  constructor(readonly entries: CatalogEntry[]) {
    this.byId = new Map(entries.map((entry) => [entry.recording.id, entry]));
    for (const entry of entries) {
      const name = foldName(entry.recording.name);
      this.byName.set(name, [...(this.byName.get(name) ?? []), entry]);
    }
  }

  /** By id, name, the start of an id, or the absolute path at which it was last seen. Throws if several fit. */
  lookUp(named: string): CatalogEntry | undefined {
    const matches = this.matches(named);
    if (matches.length <= 1) return matches[0];
    const ids = matches.map(({ recording }) => recording.id).join(', ');
    throw new InputError(`${JSON.stringify(named)} names several recordings. Use one of their ids: ${ids}.`);
  }

  find(named: string): CatalogEntry {
    const entry = this.lookUp(named);
    if (!entry) throw new NotFoundError(`There is no recording ${JSON.stringify(showUrl(named))}.`);
    return entry;
  }

  /** Letter case matters only where it tells two recordings apart. */
  called(name: string): CatalogEntry[] {
    const alike = this.byName.get(foldName(name)) ?? [];
    const exact = alike.filter(({ recording }) => tidyName(recording.name) === tidyName(name));
    return exact.length > 0 ? exact : alike;
  }

  private matches(named: string): CatalogEntry[] {
    const withId = this.byId.get(named);
    const exact = withId ? [withId] : this.called(named);
    if (exact.length > 0) return exact;
    if (isAbsolute(named)) return this.entries.filter(({ recording }) => recording.file === named);
    return this.entries.filter(({ recording }) => named.length >= SHORTEST_ID_PREFIX && recording.id.startsWith(named));
  }
}

export async function finderOf(store: Store): Promise<RecordingFinder> {
  return new RecordingFinder(await store.entries());
}

/** One recording. A whole id needs no look at the others. */
export async function findRecording(store: Store, named: string): Promise<CatalogEntry> {
  return (mayBeId(named) && (await store.entry(named))) || (await finderOf(store)).find(named);
}
