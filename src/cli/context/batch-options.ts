import type { Command } from 'commander';
import type { BatchInput } from '../../domain/batch.js';
import type { CommonOptions } from './context.js';
import {
  asAudioTrack,
  asCount,
  asTime,
  type ModeOptions,
  modesOf,
  type SourceOptions,
  withCommon,
  withModes,
} from './options.js';

/** What `batch` and `schedule create` share. */
export interface RowsOptions
  extends CommonOptions,
    ModeOptions,
    Pick<SourceOptions, 'language' | 'speakers' | 'vocabulary' | 'encoding' | 'audioTrack'> {
  query?: string;
  output: string;
  concurrency?: number;
  settle?: number;
}

export function withRowOptions(command: Command): Command {
  command
    .option('--query <question>', 'the question, for rows that have none')
    .requiredOption('--output <file>', 'JSON Lines, or CSV if named so')
    .option('--concurrency <n>', 'rows at work at once (default: 8)', asCount)
    .option('--settle <time>', "leave out a folder's files that changed within this time", asTime)
    .option('--language <code>', 'the spoken language (default: detected)')
    .option('--speakers <n>', 'how many people speak (default: detected)', asCount)
    .option('--vocabulary <words>', 'names and jargon to expect, separated by commas')
    .option('--encoding <name>', 'of the manifest and the subtitles (default: detected)')
    .option('--audio-track <n>', 'which audio track, counted from 1, or "all"', asAudioTrack);
  return withCommon(withModes(command));
}

export function rowsOf(options: RowsOptions): BatchInput & { output: string } {
  const { query, output, concurrency, settle, audioTrack: audio_track } = options;
  const { language, speakers, vocabulary, encoding } = options;
  const hints = { language, speakers, vocabulary, encoding, audio_track };
  return { ...modesOf(options), ...hints, query, output, concurrency, settle };
}
