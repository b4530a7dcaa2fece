import { setImmediate as nextTurn } from 'node:timers/promises';
import { SonicError } from '../domain/errors.js';
import type { Media, Track } from '../domain/recording.js';
import { clampSpan, lengthOf, mergeSpans, roundSec, type Span } from '../domain/time.js';
import { type Input, type MediaWorkContext, runFfmpeg } from './ffmpeg.js';
import { LocalCopy } from './local-copy.js';
import { MATROSKA_OUTPUT, type MatroskaBlock, readBlocks } from './matroska.js';
import type { ToolLog } from './tool-output.js';

import { resyncOptions } from './transport-stream.js';

/** How ffmpeg says that it gave up because of the data, and not because of its own set-up or the machine. */
const BAD_DATA =
  /invalid data|corrupt|partial file|prematurely|decod(?:e|ing) error|error while decoding|NAL unit|after EOF|no packets|rematrix|EBML/i;

/** In these a seek lands on the keyframe before the time asked for. In others it can land anywhere near. */
const INDEXED_FORMATS = ['mov', 'matroska'];

/** How much earlier than needed to seek, at each attempt, until decoding starts in time. */
export function seekMarginsSec(track: Track): number[] {
  return INDEXED_FORMATS.includes(track.format) ? [0, 15] : [3, 15, 75, 400];
}

/** Opens a track near `seekSec`. Use it with `-copyts`: times then stay the container's, wherever the seek lands. */
export function inputAt(track: Track, seekSec: number, options: string[] = []): Input {
  const seek = ['-noaccurate_seek', '-seek_timestamp', '1', '-ss', (track.originSec + seekSec).toFixed(6)];
  return {
    path: track.path,
    options: [...(seekSec > (track.startSec ?? 0) ? seek : []), ...resyncOptions(track.format), ...options],
  };
}

/** A filter expression for timestamps that count from `fromSec` on the player's clock. */
export function ptsFrom(track: Track, fromSec: number): string {
  return `PTS-round((${(track.originSec + fromSec).toFixed(6)})/TB)`;
}

/** Decodes one track as far as its data allows. As blocks are yielded, `log` holds all that was logged before them. */
export async function* decodeTrack(
  track: Track,
  job: { input: Input; outputOptions: string[] },
  log: ToolLog,
  work: MediaWorkContext,
): AsyncGenerator<MatroskaBlock[]> {
  const mapping = ['-copyts', '-max_error_rate', '1', '-map', `0:${track.streamIndex}`];
  const outputOptions = [...mapping, ...job.outputOptions, ...MATROSKA_OUTPUT];
  const copy = LocalCopy.borrow(track);
  const input = { ...job.input, copy: copy && { path: copy.path, format: track.format } };
  try {
    for await (const blocks of readBlocks(runFfmpeg({ inputs: [input], outputOptions }, log, work))) {
      // ffmpeg has it open by now, and a reader that is left paused never gets to its end.
      copy?.release();
      // The log has a pipe of its own. Node looks at every pipe once between two turns.
      await nextTurn();
      await nextTurn();
      yield blocks;
    }
  } finally {
    copy?.release();
  }
  if (log.failed && !BAD_DATA.test(log.summary)) {
    throw new SonicError(
      `ffmpeg cannot decode the ${track.codec} track of ${track.path}: ${log.summary}. ` +
        'Convert the file, or install a fuller build of ffmpeg.',
    );
  }
}

/** The part of `span` that the track has data for. */
export function presentPart(track: Track, span: Span): Span {
  return clampSpan(span, { start: track.startSec ?? 0, end: track.endSec });
}

/** The damage inside `span`: the given gaps, and whatever a cut-off file lacks. */
export function damageWithin(span: Span, media: Media, track: Track, gaps: Span[]): Span[] {
  const lost = track.cutOff ? [{ start: track.endSec, end: media.durationSec }] : [];
  return mergeSpans([...gaps, ...lost], 1)
    .map((gap) => clampSpan(gap, span))
    .map(({ start, end }) => ({ start: roundSec(start), end: roundSec(end) }))
    .filter((gap) => lengthOf(gap) > 0);
}
