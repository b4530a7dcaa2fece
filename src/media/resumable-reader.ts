import { setTimeout as sleep } from 'node:timers/promises';
import { lengthOf, type Span } from '../domain/time.js';
import type { MediaWorkContext } from './ffmpeg.js';

/*
 * Starting ffmpeg and parsing a long file's index costs more than reading a minute of keyframes or sound, and the cost
 * grows with the file. So a reader is left paused for a moment after each span, and the next span carries on with it.
 */

const IDLE_MS = 10_000;
const MAX_IDLE_READERS = 6;
/** Parallel windows arrive a little out of order, so a reader keeps this much of what it has passed. */
const KEPT_SEC = 720;
const GATHER_MS = 100;
/** A shorter span is a sample or a close look, which comes alone. */
const WINDOW_SEC = 20;

/** A frame, whose span is empty, or a run of sound. */
export interface Piece extends Span {
  data: Buffer;
  /** How many errors ffmpeg had logged when this piece arrived. */
  errorCount: number;
}

export interface PieceSource {
  /** Equal for sources that yield the same pieces. */
  key: string;
  durationSec: number;
  /** Yields pieces in order, from `startSec` or earlier to the end of the track. */
  open(startSec: number, work: MediaWorkContext): AsyncGenerator<Piece[]>;
}

interface Caller {
  span: Span;
  work: MediaWorkContext;
}

const readers = new Set<ResumableReader>();

/** Callers that found no reader, and are waiting to see who else comes. */
let gathering: { startSec: number; goOn(): void }[] = [];

/** The pieces in `span`, with the one before and the one after where there are such. */
export async function readPieces(source: PieceSource, span: Span, work: MediaWorkContext): Promise<Piece[]> {
  if (lengthOf(span) >= WINDOW_SEC && source.durationSec > 2 * lengthOf(span) && !readerFor(source, span))
    await inOrderOfTime(span.start);
  work.signal?.throwIfAborted();
  const nearest = readerFor(source, span);
  const pieces = nearest && (await nearest.read(span, work));
  return pieces ?? (await new ResumableReader(source, span.start, work).read(span, work)) ?? [];
}

function readerFor({ key, durationSec }: PieceSource, { start }: Span): ResumableReader | undefined {
  // Reading on through this much takes about as long as opening the file again.
  const maxSkipSec = Math.max(120, durationSec / 60);
  return [...readers]
    .filter((reader) => reader.key === key && reader.fromSec <= start && start <= reader.toSec + maxSkipSec)
    .sort((a, b) => b.toSec - a.toSec)[0];
}

/** The first windows of a recording come all at once and in any order. Taken earliest first, they share one reader. */
function inOrderOfTime(startSec: number): Promise<void> {
  if (gathering.length === 0) {
    void sleep(GATHER_MS).then(() => {
      for (const { goOn } of gathering.sort((a, b) => a.startSec - b.startSec)) goOn();
      gathering = [];
    });
  }
  return new Promise((goOn) => gathering.push({ startSec, goOn }));
}

class ResumableReader {
  readonly key: string;
  /** The earliest time that it can still serve, and the latest that it has been asked for. */
  fromSec: number;
  toSec: number;
  private readonly stopper = new AbortController();
  private readonly pieceStream: AsyncGenerator<Piece[]>;
  private pieces: Piece[] = [];
  private ended = false;
  /** What ffmpeg does, or its download, is progress for all who wait, whoever opened it. */
  private readonly waiting = new Set<Caller>();
  private queue: Promise<unknown> = Promise.resolve();
  private idleTimer?: NodeJS.Timeout;

  constructor(source: PieceSource, startSec: number, work: MediaWorkContext) {
    this.key = source.key;
    this.fromSec = this.toSec = startSec;
    this.pieceStream = source.open(startSec, {
      ...work,
      signal: this.stopper.signal,
      advanced: () => {
        for (const caller of this.waiting) caller.work.advanced?.();
      },
      notify: (notice) => {
        for (const caller of this.waiting) caller.work.notify?.(notice);
      },
    });
    const idle = [...readers].filter((reader) => reader.waiting.size === 0);
    for (const reader of idle.slice(0, -MAX_IDLE_READERS)) reader.close();
    readers.add(this);
  }

  /** Undefined if the reader stopped, in another caller's turn, before it reached `span`. */
  read(span: Span, work: MediaWorkContext): Promise<Piece[] | undefined> {
    const [caller, { signal }] = [{ span, work }, work];
    clearTimeout(this.idleTimer);
    this.toSec = Math.max(this.toSec, span.end);
    this.waiting.add(caller);
    const turn = this.queue.then(() => this.advance(span, signal)).finally(() => this.release(caller));
    this.queue = Promise.allSettled([turn]);
    return new Promise((resolve, reject) => {
      const onAbort = (): void => reject(signal?.reason);
      signal?.addEventListener('abort', onAbort);
      turn.then(resolve, reject).finally(() => signal?.removeEventListener('abort', onAbort));
    });
  }

  private async advance(span: Span, signal: AbortSignal | undefined): Promise<Piece[] | undefined> {
    const reachedSec = (): number => this.pieces.at(-1)?.start ?? -Infinity;
    if (signal?.aborted) this.close();
    signal?.throwIfAborted();
    if (this.stopper.signal.aborted && reachedSec() < span.end) return undefined;

    const close = (): void => this.close();
    signal?.addEventListener('abort', close);
    try {
      while (!this.ended && reachedSec() < span.end) {
        const next = await this.pieceStream.next();
        if (next.done) this.ended = true;
        else this.pieces.push(...next.value);
      }
    } catch (error) {
      close();
      throw error;
    } finally {
      signal?.removeEventListener('abort', close);
    }
    const after = this.pieces.findIndex((piece) => piece.start >= span.end);
    return this.pieces.slice(this.indexBefore(span.start), after < 0 ? undefined : after + 1);
  }

  private indexBefore(sec: number): number {
    return Math.max(
      0,
      this.pieces.findLastIndex((piece) => piece.end < sec),
    );
  }

  private release(caller: Caller): void {
    this.waiting.delete(caller);
    const neededSec = Math.min(caller.span.end - KEPT_SEC, ...[...this.waiting].map(({ span }) => span.start));
    this.fromSec = Math.max(this.fromSec, neededSec);
    this.pieces = this.pieces.slice(this.indexBefore(this.fromSec));
    if (this.waiting.size === 0) this.idleTimer = setTimeout(() => this.close(), IDLE_MS).unref();
  }

  private close(): void {
    clearTimeout(this.idleTimer);
    readers.delete(this);
    this.stopper.abort();
  }
}
