import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { isAbsolute, resolve } from 'node:path';
import { NotFoundError } from '../../domain/errors.js';
import type { IndexInput } from '../../domain/request.js';
import type { RunSummary } from '../../domain/run.js';
import { isUrl, keyOfReference, showUrl } from '../../domain/urls.js';
import { copyOf } from '../../download/copies.js';
import { finderOf, type RecordingFinder } from '../../store/find-recording.js';
import type { Session } from '../session/session.js';
import type { Library } from './library.js';
import { allRuns } from './recording-runs.js';

const ADVICE = '`sonic library list` shows what is.';

/**
 * Reads what a person on this machine wrote where a file may stand: a file wins, and else it is a library recording's
 * name or id. It reads the library once, so it serves one request, however many recordings that names.
 */
export class Locator {
  private finder?: Promise<RecordingFinder>;
  private runs?: Promise<RunSummary[]>;

  constructor(
    private readonly session: Session,
    private readonly library: Library,
    /** Where relative paths start. */
    private readonly folder = process.cwd(),
  ) {}

  /** The id of a listed recording, which may also be named by its path or its URL. */
  async find(named: string): Promise<string> {
    if (isUrl(named)) return this.downloadedFrom(named);
    const id = (await this.idInPlaceOf(named)) ?? (await this.open()).lookUp(resolve(this.folder, named))?.recording.id;
    if (id === undefined) throw new NotFoundError(`${named} is not in the library. ${ADVICE}`);
    return id;
  }

  /** Undefined for a file, and for whatever else the library does not know by that name or id. */
  async idInPlaceOf(named: string): Promise<string | undefined> {
    if (isUrl(named)) return undefined;
    const [seen] = await Promise.allSettled([stat(resolve(this.folder, named))]);
    // A folder cannot be a recording, and often has the name of one.
    if (seen.status === 'fulfilled' && !seen.value.isDirectory()) return undefined;
    const finder = await this.open();
    return isAbsolute(named) && finder.called(named).length === 0 ? undefined : finder.lookUp(named)?.recording.id;
  }

  /** The input with a library recording's own files and hints in place of its name. It need not be valid yet. */
  async locate<T extends object>(input: T): Promise<T> {
    const { video, audio } = (input ?? {}) as IndexInput;
    const [field, named] = video === undefined ? ['audio', audio] : ['video', video];
    const id = typeof named === 'string' ? await this.idInPlaceOf(named) : undefined;
    if (id === undefined) {
      // Whatever looks like a path is left to the check of files, which knows more ways in which one can be wrong.
      const isBare = typeof named === 'string' && /^[^./\\]+$/.test(named);
      if (!isBare || existsSync(resolve(this.folder, named))) return input;
      throw new NotFoundError(`${named} does not exist as a file, and is not in the library. ${ADVICE}`);
    }
    this.runs ??= allRuns(this.session);
    const source = await this.library.sourceAmong(id, await this.runs);
    const given = Object.entries(input).filter(([key, value]) => key !== field && value !== undefined);
    return { ...source, ...Object.fromEntries(given) } as T;
  }

  private async downloadedFrom(url: string): Promise<string> {
    const key = keyOfReference(url) ?? (await this.session.linkCollector().add(url)).key;
    const copy = await copyOf(this.session.store, key);
    if (!copy) throw new NotFoundError(`${showUrl(url)} is not in the library. Index it first.`);
    return copy.recordingId;
  }

  private open(): Promise<RecordingFinder> {
    this.finder ??= finderOf(this.session.store);
    return this.finder;
  }
}
