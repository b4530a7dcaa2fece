import { createWriteStream } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import pLimit from 'p-limit';
import { InputError } from '../../domain/errors.js';
import type { Media } from '../../domain/recording.js';
import type { IndexInput } from '../../domain/request.js';
import { asLabel } from '../../domain/text.js';
import { extensionOf, SUBTITLE_EXTENSIONS, TRANSCRIPT_EXTENSIONS } from '../../domain/transcript-names.js';
import { statFresh } from '../../files/fresh.js';
import { listFolder } from '../../files/missing.js';
import { sweepPartials, withPartial } from '../../files/partial.js';
import { explainWriteError } from '../../files/write-errors.js';
import { contentId } from '../../store/recording-id.js';
import { lentMarkOf, UPLOADED_FILE, uploadedCopyOf } from '../../store/uploaded.js';
import { preflight } from '../runs/start.js';
import type { Session } from '../session/session.js';
import type { Library } from './library.js';
import { openRunOf } from './recording-runs.js';

/** A file on its way in. `name` is only ever shown. */
export interface Incoming {
  kind: 'recording' | 'subtitles';
  name: string;
  bytes: AsyncIterable<Buffer>;
}

/** Files that have arrived whole and can be read, in a folder of their own. */
interface Arrival {
  id: string;
  name: string;
  path: string;
  subtitles?: string;
  hints: Hints;
}

/** What the sender says about the files that bears on how they are read. */
type Hints = Pick<IndexInput, 'language' | 'encoding' | 'audio_track'>;

/** Release 1.0 did not hide its unfinished uploads. */
const PARTIAL_OF_1_0 = /^[^.]/;

/** Copies of recordings that came over the network. Each lives with its recording's index, and goes when that does. */
export class Uploads {
  private readonly borrowers = new Map<string, number>();
  /** Keeps a copy from being dropped while another upload of the same content takes it over. */
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly session: Session,
    private readonly library: Library,
  ) {}

  /** Adds a recording to the library, and returns its id. Content that is there already is not stored again. */
  add(files: AsyncIterable<Incoming>, hints?: () => Hints): Promise<string> {
    return this.receive(files, hints, async (arrival) => {
      await this.store(arrival);
      await rm(lentMarkOf(this.session.store, arrival.id), { force: true });
    });
  }

  /** Has a recording in the library for as long as `work` and its runs take. Its index stays; a new copy does not. */
  async borrow<T>(files: AsyncIterable<Incoming>, work: (recordingId: string) => Promise<T>): Promise<T> {
    const count = (id: string, change: number): void => {
      this.borrowers.set(id, (this.borrowers.get(id) ?? 0) + change);
      if (this.borrowers.get(id) === 0) this.borrowers.delete(id);
    };
    const id = await this.receive(files, undefined, async (arrival) => {
      if (!(await this.library.isPresent(arrival.id))) {
        await mkdir(this.folder('lent'), { recursive: true });
        await writeFile(lentMarkOf(this.session.store, arrival.id), '');
        await this.store(arrival);
      }
      count(arrival.id, 1);
    });
    try {
      return await work(id);
    } finally {
      count(id, -1);
      await this.dropIfUnused(id);
    }
  }

  /** Removes what a server that was stopped left: unfinished uploads, and borrowed copies whose runs have ended. */
  async sweep(): Promise<void> {
    await sweepPartials(this.folder('incoming'));
    await sweepPartials(this.folder('incoming'), PARTIAL_OF_1_0);
    for (const id of await listFolder(this.folder('lent'))) await this.dropIfUnused(id);
  }

  private async receive(
    files: AsyncIterable<Incoming>,
    hints: (() => Hints) | undefined,
    keep: (arrival: Arrival) => Promise<void>,
  ): Promise<string> {
    try {
      await mkdir(this.folder('incoming'), { recursive: true });
      return await withPartial(this.folder('incoming'), async (folder) => {
        await mkdir(folder, { mode: 0o700 });
        const arrival = await this.save(files, hints, folder);
        await this.inTurn(() => keep(arrival));
        return arrival.id;
      });
    } catch (error) {
      throw explainWriteError(error, 'the upload');
    }
  }

  private async save(
    files: AsyncIterable<Incoming>,
    hints: (() => Hints) | undefined,
    folder: string,
  ): Promise<Arrival> {
    const saved: Partial<Record<Incoming['kind'], { path: string; name: string }>> = {};
    for await (const { kind, name: given, bytes } of files) {
      if (saved[kind]) throw new InputError('An upload holds one recording, and one subtitle file at most.');
      const name = asLabel(given.split(/[\\/]/).at(-1) ?? '', 255) || kind;
      const path = join(folder, kind === 'recording' ? UPLOADED_FILE : UPLOADED_FILE + subtitleExtensionOf(name));
      saved[kind] = { path, name };
      await pipeline(bytes, createWriteStream(path, { highWaterMark: 2 ** 20 }));
    }
    // Subtitles with no recording are a transcript alone.
    const [recording, subtitles] = saved.recording ? [saved.recording, saved.subtitles] : [saved.subtitles];
    // A form's fields may follow its files.
    const said = hints?.() ?? {};
    if (!recording) throw new InputError('The upload holds no recording. Send one in the field "video".');
    let media: Media & { id?: string };
    try {
      media = await preflight(this.session, { ...said, video: recording.path, subtitles: subtitles?.path });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const named = subtitles ? error.message.replaceAll(subtitles.path, () => subtitles.name) : error.message;
      throw new InputError(named.replaceAll(recording.path, () => recording.name));
    }
    return { ...recording, id: media.id ?? (await contentId(media, {})), subtitles: subtitles?.path, hints: said };
  }

  private async store({ id, name, path, subtitles, hints }: Arrival): Promise<void> {
    // Subtitles are found beside a recording, and nothing is ever put beside a user's own file.
    if (!subtitles && (await this.library.isPresent(id))) return;
    const file = uploadedCopyOf(this.session.store, id);
    await mkdir(dirname(file), { recursive: true });
    if (!(await statFresh(file))) await rename(path, file);
    if (subtitles) {
      for (const extension of SUBTITLE_EXTENSIONS) await rm(file + extension, { force: true });
      await rename(subtitles, join(dirname(file), basename(subtitles)));
    }
    const media = await preflight(this.session, { ...hints, video: file });
    const { store } = this.session;
    await store.catalog({ ...media, id, file, name: (await store.entry(id))?.recording.name ?? name }, []);
  }

  private dropIfUnused(id: string): Promise<void> {
    const mark = lentMarkOf(this.session.store, id);
    return this.inTurn(async () => {
      if (this.borrowers.has(id) || !(await statFresh(mark)) || (await openRunOf(this.session, id))) return;
      await rm(dirname(uploadedCopyOf(this.session.store, id)), { recursive: true, force: true });
      await rm(mark, { force: true });
    });
  }

  /** `lent` holds an empty file for each borrowed copy, named by its recording's id. */
  private folder(name: 'incoming' | 'lent'): string {
    return join(this.session.store.home, 'uploads', name);
  }
}

function subtitleExtensionOf(name: string): string {
  const extension = extensionOf(name);
  if (!TRANSCRIPT_EXTENSIONS.includes(extension))
    throw new InputError(`${name} is not a subtitle file. Send one of ${TRANSCRIPT_EXTENSIONS.join(' ')}.`);
  // A document beside a recording may be passed over. The format is told from the content, whatever the ending.
  return SUBTITLE_EXTENSIONS.includes(extension) ? extension : '.srt';
}
