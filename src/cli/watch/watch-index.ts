import type { IndexInput, IndexResult } from '../../client/index.js';
import type { CommandContext } from '../context/context.js';
import { type SourceOptions, sourceOf } from '../context/options.js';
import { warn } from '../terminal/terminal.js';
import { watch } from './watch-run.js';

export async function indexOne(context: CommandContext, input: IndexInput): Promise<IndexResult> {
  const runId = await context.sonic.startIndex(input, { resume: true });
  const result = (await watch(context, runId, {})).result as IndexResult;
  for (const warning of result.warnings) warn(warning);
  return result;
}

/** Every file is checked before the first is started. */
export async function indexAll(
  context: CommandContext,
  inputs: IndexInput[],
  each?: (result: IndexResult) => void,
): Promise<IndexResult[]> {
  if (inputs.length > 1) for (const input of inputs) await context.sonic.check(input);
  const results: IndexResult[] = [];
  for (const input of inputs) {
    const result = await indexOne(context, input);
    results.push(result);
    each?.(result);
  }
  return results;
}

export function hasSourceFlags(options: SourceOptions): boolean {
  return Object.values(sourceOf(undefined, options)).some((value) => value !== undefined);
}

/** What the flags say, or without any, what the file was last indexed with. */
export async function givenOrLastSource(
  { sonic }: CommandContext,
  file: string,
  options: SourceOptions,
): Promise<IndexInput> {
  return hasSourceFlags(options) ? sourceOf(file, options) : sonic.library.lastSourceOf(file);
}
