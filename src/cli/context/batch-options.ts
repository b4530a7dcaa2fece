import type { Command } from 'commander';
import type { BatchInput } from '../../domain/batch.js';
import type { CommonOptions } from './context.js';
import { asCount, asTime, type ModeOptions, modesOf, withCommon, withModes } from './options.js';

/** What `batch` and `schedule create` share. */
export interface RowsOptions extends CommonOptions, ModeOptions {
  query?: string;
  output: string;
  language?: string;
  concurrency?: number;
  settle?: number;
}

export function withRowOptions(command: Command): Command {
  command
    .option('--query <question>', 'the question, for rows that have none')
    .requiredOption('--output <file>', 'JSON Lines, or CSV if named so')
    .option('--concurrency <n>', 'rows at work at once (default: 8)', asCount)
    .option('--settle <time>', "leave out a folder's files that changed within this time", asTime)
    .option('--language <code>', 'the spoken language (default: detected)');
  return withCommon(withModes(command));
}

export function rowsOf(options: RowsOptions): BatchInput & { output: string } {
  const { query, output, language, concurrency, settle } = options;
  return { ...modesOf(options), query, output, language, concurrency, settle };
}
