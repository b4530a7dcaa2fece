import { mkdir, rename, stat, writeFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { codeOf, InputError, SonicError } from '../domain/errors.js';
import type { AudioTrack, Media, Size, Track, VideoTrack } from '../domain/recording.js';
import { lengthOf, type Span } from '../domain/time.js';
import { ifExists } from '../files/missing.js';
import { withPartial } from '../files/partial.js';
import { explainWriteError } from '../files/write-errors.js';
import { inputAt, ptsFrom, seekMarginsSec } from './decode.js';
import { type Input, type MediaWorkContext, runFfmpeg } from './ffmpeg.js';
import { normalisingFilters } from './picture.js';
import { progressLog, REPORT_PROGRESS } from './tool-output.js';
import { ifUnchanged } from './unchanged.js';

export const H264 = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '21'];
export const AAC = ['-c:a', 'aac'];
export const MP4 = ['-f', 'mp4', '-movflags', '+faststart'];

/** One track of the new file. */
export interface OutputTrack {
  track: Track;
  input: Input;
  outputOptions: string[];
  /** Makes the track from several streams of its input: a filter graph with one output, given that input's number. */
  graph?: (input: number) => string;
}

export function encodedPicture(track: VideoTrack, span: Span, size: Size, codec: string[]): OutputTrack {
  const even = (pixels: number): number => Math.max(2, 2 * Math.round(pixels / 2));
  const filters = [
    `setpts=${ptsFrom(track, span.start)}`,
    // A steady rate puts the picture that was already showing at the very start.
    `fps=${Math.min(60, track.frameRate ?? 30)}:start_time=0`,
    ...normalisingFilters(track, { width: even(size.width), height: even(size.height) }),
    'format=yuv420p',
    ...(track.cutOff ? [] : [`tpad=stop_mode=clone:stop_duration=${lengthOf(span).toFixed(3)}`]),
    `trim=end=${lengthOf(span).toFixed(3)}`,
  ];
  // There is one attempt, so the seek leaves room for sparse keyframes.
  const seekSec = Math.min(span.start, track.endSec - 0.01) - (seekMarginsSec(track).at(-2) ?? 0);
  return { track, input: inputAt(track, seekSec), outputOptions: ['-vf', filters.join(','), ...codec] };
}

/** Several tracks, which are of one file, are mixed. */
export function encodedSound(
  [track, ...others]: [AudioTrack, ...AudioTrack[]],
  span: Span,
  codec: string[],
): OutputTrack {
  const filters = [
    `asetpts=${ptsFrom(track, span.start)}`,
    `atrim=start=0:end=${lengthOf(span).toFixed(3)}`,
    'aresample=async=1:first_pts=0',
    'aformat=channel_layouts=mono|stereo',
  ].join(',');
  const input = inputAt(track, span.start - (seekMarginsSec(track)[0] ?? 0) - 1);
  if (others.length === 0) return { track, input, outputOptions: ['-af', filters, ...codec] };
  const streams = [track, ...others].map(({ streamIndex }) => streamIndex);
  const graph = (file: number): string =>
    streams.map((stream) => `[${file}:${stream}]${filters}[a${stream}];`).join('') +
    `${streams.map((stream) => `[a${stream}]`).join('')}amix=inputs=${streams.length}`;
  return { track, input, outputOptions: codec, graph };
}

/** A whole track as it is, moved so that the player's 0:00 is timestamp 0. */
export function copied(track: Track, kind: 'v' | 'a'): OutputTrack {
  const input = { path: track.path, options: ['-itsoffset', (-track.originSec).toFixed(6)] };
  return { track, input, outputOptions: [`-c:${kind}`, 'copy'] };
}

interface Target {
  path: string;
  tracks: OutputTrack[];
  muxer: string[];
  /** For the progress notice. */
  title: string;
  lengthSec: number;
}

/** The file appears whole or not at all. */
export async function writeTracks(media: Media, target: Target, work: MediaWorkContext): Promise<void> {
  const { path, tracks, muxer, title, lengthSec: total } = target;
  const [first, ...others] = tracks.map((output) => output.input);
  if (!first) throw new InputError(`${basename(path)} would be empty: the recording has nothing of that kind there.`);
  const outputOptions = [
    ...['-y', '-copyts', '-max_error_rate', '1', '-map_chapters', '-1', ...REPORT_PROGRESS],
    ...tracks.flatMap(({ track, graph, outputOptions: options }, i) => [
      ...(graph ? ['-filter_complex', `${graph(i)}[out${i}]`] : []),
      ...['-map', graph ? `[out${i}]` : `${i}:${track.streamIndex}`, ...options],
    ]),
    ...muxer,
  ];
  try {
    await assertNotSource(media, path);
    await mkdir(dirname(path), { recursive: true });
  } catch (error) {
    throw codeOf(error) === 'EEXIST'
      ? new InputError(`Cannot write ${path}: ${dirname(path)} is not a folder.`)
      : explainWriteError(error, path);
  }
  await withPartial(dirname(path), async (outputPath) => {
    // Node says why a file cannot be made; ffmpeg says it less clearly.
    await writeFile(outputPath, '').catch((error: unknown) => {
      throw explainWriteError(error, path);
    });
    const log = progressLog((doneSec) => work.notify?.({ text: title, done: Math.min(doneSec, total), total }));
    work.notify?.({ text: title, done: 0, total });
    await ifUnchanged(media, buffer(runFfmpeg({ inputs: [first, ...others], outputOptions, outputPath }, log, work)));
    // Some versions of ffmpeg exit with 0 when the disk fills up at the very end.
    if (log.failed || log.summary.includes('No space left')) {
      throw new SonicError(`ffmpeg could not write ${path}: ${log.summary}.`);
    }
    await rename(outputPath, path);
  }).finally(() => work.notify?.(undefined));
}

async function assertNotSource({ video, audio }: Media, path: string): Promise<void> {
  const existing = await ifExists(stat(path));
  if (existing?.isFile() === false) throw new InputError(`${path} is not a file. Choose another name.`);
  for (const track of [video, audio]) {
    const source = existing && track && (await ifExists(stat(track.path)));
    if (source && source.dev === existing.dev && source.ino === existing.ino) {
      throw new InputError(`${path} is the recording itself. Choose another name.`);
    }
  }
}
