import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { devNull } from 'node:os';
import { DEMUXERS } from '../assets/tool-needs.js';
import { toolPath } from '../assets/tools.js';
import type { Limits } from '../domain/settings.js';
import type { WorkContext } from '../domain/work-context.js';
import { spawnWatched } from '../process/watchdog.js';
import { readToolOutput, type ToolLog } from './tool-output.js';

export type MediaWorkContext = WorkContext & { limits: Limits };

const CONFINED = ['-protocol_whitelist', 'file', '-format_whitelist', DEMUXERS.join(',')];

/** Input options that keep a huge frame from being decoded. Decoders count their padding too, hence the margin. */
export function pixelLimit({ limits }: MediaWorkContext): string[] {
  return ['-max_pixels', String(Math.min(2 ** 31 - 1, Math.max(2 * limits.max_frame_pixels, 2 ** 24)))];
}

export interface Input {
  path: string;
  options: string[];
  /** A file with the same bytes, to read in its place. Its name does not tell its format. */
  copy?: { path: string; format: string };
  /** Opens the file with this demuxer, and adds the captions inside the given video stream as a second stream. */
  captionsOf?: { format: string; streamIndex: number };
}

export interface Job {
  inputs: [Input, ...Input[]];
  outputOptions: string[];
  /** Without it, the output is yielded. */
  outputPath?: string;
}

/** The part of a fluent-ffmpeg command that its types leave out. */
interface Internals {
  _getArguments(): string[];
}

/** Yields ffmpeg's output, with back-pressure. How it ended is in `log`. */
export async function* runFfmpeg(job: Job, log: ToolLog, work: MediaWorkContext): AsyncGenerator<Buffer> {
  const [{ default: fluent }, binary] = await Promise.all([import('fluent-ffmpeg'), toolPath('ffmpeg', work)]);
  work.signal?.throwIfAborted();
  const command = fluent();
  for (const input of job.inputs) {
    const { source, confinement } = opening(input);
    // Options are spread because fluent-ffmpeg splits those of an array at a space.
    command.input(source).inputOptions(...confinement, ...pixelLimit(work), ...input.options);
  }
  command
    .output(job.outputPath ? `file:${job.outputPath}` : 'pipe:1')
    .outputOptions('-nostdin', '-hide_banner', '-nostats', '-loglevel', 'repeat+level+info', ...job.outputOptions);
  // `run()` would first start three more processes, which cannot be stopped, to list formats and codecs.
  const child = start(binary, (command as unknown as Internals)._getArguments());
  yield* readToolOutput(child, { tool: 'ffmpeg', path: job.inputs[0].path, log }, work);
}

/** ffmpeg ignores a broken pipe while it writes to a file, so only a watchdog ends it with this process. */
function start(binary: string, args: string[], env?: NodeJS.ProcessEnv): ChildProcessWithoutNullStreams {
  return spawnWatched(binary, args, { env }).child as ChildProcessWithoutNullStreams;
}

function opening({ path, copy, captionsOf }: Input): { source: string; confinement: string[] } {
  if (copy) return { source: `file:${copy.path}`, confinement: [...CONFINED, '-f', copy.format] };
  if (!captionsOf) return { source: `file:${path}`, confinement: CONFINED };
  // Only the movie filter exposes such captions. Its argument is unescaped twice.
  const escaped = (text: string): string => text.replace(/[\\':,;=[\]\s]/g, '\\$&');
  const { format, streamIndex } = captionsOf;
  return {
    source: `movie=filename=${escaped(escaped(`file:${path}`))}:f=${format}:si=${streamIndex}[out0+subcc]`,
    confinement: ['-f', 'lavfi', '-protocol_whitelist', 'file'],
  };
}

/** Yields ffprobe's output. fluent-ffmpeg's own `ffprobe()` hides its process, so that could not be stopped. */
export async function* runFfprobe(
  { path, options }: Input,
  log: ToolLog,
  work: MediaWorkContext,
): AsyncGenerator<Buffer> {
  const binary = await toolPath('ffprobe', work);
  work.signal?.throwIfAborted();
  // A static build crashes on MPEG-TS when it loads the system's character-set modules, which only name channels.
  const env = { ...process.env, GCONV_PATH: devNull };
  const child = start(binary, ['-loglevel', 'repeat+level+warning', ...CONFINED, ...options, `file:${path}`], env);
  yield* readToolOutput(child, { tool: 'ffprobe', path, log }, work);
}
