import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { AnalyzeInput, IndexInput } from '../../client/index.js';
import { parseTime } from '../../domain/time.js';

const COUNT = /^[1-9]\d{0,8}$/;

export function asTime(text: string): number {
  const sec = parseTime(text);
  if (sec === undefined) throw new InvalidArgumentError('Write a time as 90, 1:30, 01:30.5 or 1m30s.');
  return sec;
}

export function asCount(text: string): number {
  if (!COUNT.test(text.trim())) throw new InvalidArgumentError('It must be a whole number, 1 or more.');
  return Number(text);
}

export function asAudioTrack(text: string): number | 'all' {
  if (text.trim().toLowerCase() === 'all') return 'all';
  if (!COUNT.test(text.trim())) throw new InvalidArgumentError('It must be a whole number, 1 or more, or "all".');
  return Number(text);
}

export function asPort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('It must be a port, from 0 to 65535.');
  return Number(text);
}

/** A folder is relative to the working folder, which workers do not share. */
function asModel(text: string): string {
  const name = text.trim();
  if (name === '') throw new InvalidArgumentError('It must name a model.');
  return /^\.\.?\//.test(name) ? resolve(name) : name;
}

export function withConfig(command: Command): Command {
  return command
    .option('--config <file>', 'a YAML settings file')
    .option('--model <name>', "the model's name, in place of model.model_path", asModel);
}

export function withCommon(command: Command): Command {
  return withConfig(command).option('--json', 'print one JSON value');
}

export interface SourceOptions {
  audio?: string;
  subtitles?: string;
  language?: string;
  speakers?: number;
  vocabulary?: string;
  encoding?: string;
  videoTrack?: number;
  audioTrack?: number | 'all';
}

export function withSource(command: Command): Command {
  return command
    .option('--audio <file>', "sound that replaces the video's, or stands alone")
    .option('--subtitles <file>', 'a subtitle or transcript file')
    .option('--language <code>', 'the spoken language (default: detected)')
    .option('--speakers <n>', 'how many people speak (default: detected)', asCount)
    .option('--vocabulary <words>', 'names and jargon to expect, separated by commas')
    .option('--encoding <name>', "a text file's encoding (default: detected)")
    .option('--video-track <n>', 'which video track, counted from 1', asCount)
    .option('--audio-track <n>', 'which audio track, counted from 1, or "all"', asAudioTrack);
}

export function sourceOf(video: string | undefined, options: SourceOptions): IndexInput {
  const {
    audio,
    subtitles,
    language,
    speakers,
    vocabulary,
    encoding,
    videoTrack: video_track,
    audioTrack: audio_track,
  } = options;
  return { video, audio, subtitles, language, speakers, vocabulary, encoding, video_track, audio_track };
}

export interface ModeOptions {
  reasoning?: boolean;
  multiStep?: boolean;
  reflection?: boolean;
  allFeatures?: boolean;
  review?: AnalyzeInput['review'];
  maxFrames?: number;
  maxAudioChunks?: number;
}

export function withModes(command: Command): Command {
  return command
    .option('--reasoning', 'search, read and look closely before answering')
    .option('--multi-step', 'split the question into sub-questions')
    .option('--reflection', 'check each claim against the media, and refine')
    .option('--all-features', 'all three of the above')
    .addOption(
      new Option('--review <when>', 'hold the answer for a person (default: never)').choices([
        'never',
        'unsure',
        'always',
      ]),
    )
    .option('--max-frames <n>', 'most frames in one request', asCount)
    .option('--max-audio-chunks <n>', 'most 10-second chunks of sound in one request', asCount);
}

export function modesOf(options: ModeOptions): Partial<AnalyzeInput> {
  const { reasoning, multiStep: multi_step, reflection, allFeatures: all_features, review } = options;
  return {
    reasoning,
    multi_step,
    reflection,
    all_features,
    review,
    max_frames: options.maxFrames,
    max_audio_chunks: options.maxAudioChunks,
  };
}

export interface WatchOptions {
  json?: boolean;
  stream?: boolean;
  verbose?: boolean;
  output?: string;
  detach?: boolean;
}

export function withWatching(command: Command): Command {
  return command
    .option('--stream', 'show the steps, and the text as it is written')
    .option('--verbose', 'also show the reasoning, and each step with its time and tokens')
    .option('--output <file>', 'also write the result to a JSON file')
    .addOption(new Option('--detach', "print the run's id and leave it running").conflicts('output'));
}
