import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { InputError } from '../../domain/errors.js';
import type { Frame, Media, Source } from '../../domain/recording.js';
import { clampSpan, formatClock, type Span } from '../../domain/time.js';
import type { Notice } from '../../domain/work-context.js';
import { writeAtomically } from '../../files/atomic-write.js';
import { readFresh, statFresh } from '../../files/fresh.js';
import { withPartial } from '../../files/partial.js';
import { withAbsolutePaths } from '../../files/paths.js';
import { transcriptOr, transcriptPathOf } from '../../transcripts/transcript-alone.js';
import type { Session } from '../session/session.js';
import type { Library } from './library.js';
import { Uploads } from './uploads.js';

/** A file that browsers play. It can be read once `making` is absent or done. */
export interface Playable {
  path: string;
  type: string;
  making?: Making;
}

interface Making {
  done: Promise<void>;
  progress: Notice;
  stop: AbortController;
  /** Set once it has failed. */
  failure?: unknown;
}

/** The numbers are the versions of these files. */
const [PREVIEW, THUMBNAIL] = ['preview-1.mp4', 'thumbnail-1.jpg'];
const THUMBNAIL_WIDTH = 640;
/** Recordings often open on black. */
const THUMBNAIL_AT_SHARE = 0.1;

function withMedia<T extends Media & { name?: string }>(media: T, verb: 'play' | 'cut' | 'show'): T {
  const path = transcriptPathOf(media);
  if (path === undefined) return media;
  throw new InputError(
    `${media.name ?? path} is a transcript, so it has no picture or sound to ${verb}. Use the recording that it was made from.`,
  );
}

/** Recordings as people see them: uploads, copies that browsers play, stills and clips. */
export class Playback {
  readonly uploads: Uploads;
  private readonly previews = new Map<string, Making>();
  private readonly encoders = pLimit(2);
  /** Apart from the encoders, since a preview can take an hour. */
  private readonly cutters = pLimit(2);
  private readonly decoders = pLimit(2);

  constructor(
    private readonly session: Session,
    private readonly library: Library,
  ) {
    this.uploads = new Uploads(session, library);
  }

  /** The recording itself if browsers play it, and else a preview copy, which is begun if there is none. */
  async playable(recordingId: string): Promise<Playable> {
    const { playsInBrowser, writePreview } = await import('../../media/preview.js');
    const recording = withMedia(await this.library.present(recordingId), 'play');
    const ownType = playsInBrowser(recording);
    if (ownType) return { path: recording.video?.path ?? recording.audio?.path ?? recording.file, type: ownType };

    const path = join(this.session.store.folderOf(recordingId), PREVIEW);
    const preview = { path, type: recording.video ? 'video/mp4' : 'audio/mp4' };
    if (!this.previews.has(recordingId) && (await statFresh(path))) return preview;
    const known = this.previews.get(recordingId);
    if (known?.failure) {
      // Reported once; the next request tries again.
      this.previews.delete(recordingId);
      throw known.failure;
    }
    if (known) return { ...preview, making: known };

    const stop = new AbortController();
    const notify = (notice: Notice | undefined): void => {
      making.progress = notice ?? making.progress;
    };
    const done = this.encoders(() => writePreview(recording, path, { ...this.session.mediaWork(stop.signal), notify }));
    const making: Making = { done, stop, progress: { text: 'Waiting to make a preview' } };
    this.previews.set(recordingId, making);
    done.then(
      () => this.previews.delete(recordingId),
      (failure: unknown) => Object.assign(making, { failure }),
    );
    return { ...preview, making };
  }

  /** Stops the making of one recording's preview, or of all. */
  async stopPreviews(recordingId?: string): Promise<void> {
    const chosen = [...this.previews].filter(([id]) => recordingId === undefined || id === recordingId);
    for (const [id, { stop }] of chosen) {
      stop.abort();
      this.previews.delete(id);
    }
    await Promise.allSettled(chosen.map(([, { done }]) => done));
  }

  async thumbnail(recordingId: string): Promise<Buffer> {
    const path = join(this.session.store.folderOf(recordingId), THUMBNAIL);
    const stored = await readFresh(path, () => readFile(path));
    if (stored) return stored;
    const recording = await this.library.present(recordingId);
    const { jpeg } = await this.still(recording, recording.durationSec * THUMBNAIL_AT_SHARE, THUMBNAIL_WIDTH);
    // The recording may have been removed meanwhile.
    if (await this.session.store.entry(recordingId)) await writeAtomically(path, jpeg);
    return jpeg;
  }

  /** The picture at a time, of a library recording given by its id, or of any file. */
  async frame(of: string | Source, timeSec: number, maxWidth: number): Promise<Frame> {
    return this.still(await this.mediaOf(of), timeSec, maxWidth);
  }

  /** Cuts a span out, and returns the part of it that the recording has. The output's extension sets the format. */
  async clip(of: string | Source, span: Span, output: string, signal?: AbortSignal): Promise<Span> {
    const [{ writeClip }, media] = await Promise.all([import('../../media/clip.js'), this.mediaOf(of)]);
    await writeClip(withMedia(media, 'cut'), span, output, this.session.mediaWork(signal));
    return clampSpan(span, { start: 0, end: media.durationSec });
  }

  /** Cuts a clip that lasts only as long as `use` takes. */
  async lendClip(
    recordingId: string,
    { extension, ...span }: Span & { extension: string },
    signal: AbortSignal,
    use: (path: string) => Promise<void>,
  ): Promise<void> {
    const scratch = join(this.session.store.home, 'scratch');
    await mkdir(scratch, { recursive: true });
    return withPartial(scratch, async (folder) => {
      const path = join(folder, `clip.${extension}`);
      await mkdir(folder);
      await this.cutters(() => this.clip(recordingId, span, path, signal));
      await use(path);
    });
  }

  private async mediaOf(of: string | Source): Promise<Media> {
    if (typeof of === 'string') return this.library.present(of);
    const source = withAbsolutePaths(of);
    return transcriptOr(source, this.session.settings.limits, async () =>
      (await import('../../media/probe.js')).probeMedia(source, this.session.mediaWork()),
    );
  }

  private async still(media: Media, timeSec: number, maxWidth: number): Promise<Frame> {
    const { video, durationSec } = withMedia(media, 'show');
    if (!video) throw new InputError('The recording is sound alone: it has no picture.');
    if (timeSec > durationSec)
      throw new InputError(`${formatClock(timeSec)} is past the end of the recording, at ${formatClock(durationSec)}.`);
    const scale = Math.min(1, maxWidth / video.width);
    const scaled = (pixels: number): number => 2 * Math.ceil((pixels * scale) / 2);
    const size = { width: scaled(video.width), height: scaled(video.height) };
    const { frameAt } = await import('../../media/frames.js');
    return this.decoders(() => frameAt(media, timeSec, size, this.session.mediaWork()));
  }
}
