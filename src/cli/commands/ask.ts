import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { InputError } from '../../domain/errors.js';
import { showUrl } from '../../domain/urls.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { type DryRunOptions, showEstimate, withDryRun } from '../context/dry-run.js';
import {
  asTime,
  type ModeOptions,
  modesOf,
  type SourceOptions,
  sourceOf,
  type WatchOptions,
  withCommon,
  withModes,
  withSource,
  withWatching,
} from '../context/options.js';
import { checkOutput, locateSource, report } from '../watch/watch-run.js';
import { asksMany, type ScopeOptions, scopeInputOf, withScope } from './scope.js';

interface AskOptions extends CommonOptions, SourceOptions, ModeOptions, ScopeOptions, WatchOptions, DryRunOptions {
  video?: string;
  query?: string;
  from?: number;
  to?: number;
  choice?: string[];
  thread?: string;
}

export function registerAsk(program: Command): void {
  const command = program
    .command('ask', { isDefault: true })
    .description('answer a question about a recording, or about many, with citations')
    .argument('[file]', 'a video or audio recording or a transcript, its URL, or its name or id in the library')
    .argument('[question]')
    .allowExcessArguments()
    .option('--video <file>', 'the recording, in place of the argument')
    .option('--query <question>', 'the question, in place of the argument')
    .option('--from <time>', 'where the question starts to apply, such as 1:30', asTime)
    .option('--to <time>', 'where it ends', asTime)
    .option(
      '--choice <option>',
      'an option of a multiple-choice question; repeat it',
      (choice, others: string[] = []) => [...others, choice],
    )
    .option('--thread <id>', 'the conversation that the question belongs to');
  withCommon(withDryRun(withWatching(withModes(withScope(withSource(command)))))).action(
    (_file, _question, options: AskOptions) =>
      asksMany(options) ? askMany(command.args, options) : ask(program, command.args, options),
  );
}

async function ask(program: Command, args: string[], options: AskOptions): Promise<void> {
  const words = [...args];
  // A lone argument beside --audio is the question, unless a flag gives that.
  const audioAlone = options.audio !== undefined && options.query === undefined && words.length === 1;
  const video = options.video ?? (audioAlone ? undefined : words.shift());
  const query = options.query ?? words.shift();
  if (video && program.args[0] !== 'ask' && !options.video && /^[a-z]+$/.test(video) && !existsSync(video)) {
    throw new InputError(`${video} is neither a command nor a file. \`sonic --help\` lists the commands.`);
  }
  if (words.length > 0)
    throw new InputError(
      `There is an argument too many: ${JSON.stringify(showUrl(words[0] ?? ''))}. Put the question in quotes.`,
    );
  if (video === undefined && options.audio === undefined)
    throw new InputError('Name a recording: sonic ask FILE "QUESTION".');
  if (query === undefined) throw new InputError('The question is missing: sonic ask FILE "QUESTION".');
  checkOutput(options.output, [video, options.audio, options.subtitles, options.config]);

  const { from, to, choice: choices, stream, thread } = options;
  await withSonic(options, async (context) => {
    const source = await locateSource(context, sourceOf(video, options), options.output);
    const input = { ...source, ...modesOf(options), query, from, to, choices, stream };
    if (options.dryRun) return showEstimate(options, await context.sonic.estimates.ask(input, { thread }));
    await report(context, await context.sonic.start(input, { thread, resume: true }), options);
  });
}

async function askMany(args: string[], options: AskOptions): Promise<void> {
  const [query, extra] = options.query === undefined ? args : [options.query, ...args];
  if (query === undefined) throw new InputError('The question is missing: sonic ask --library "QUESTION".');
  if (extra !== undefined) {
    throw new InputError(
      `There is an argument too many: ${JSON.stringify(extra)}. Put the question in quotes, and --recording before each recording.`,
    );
  }
  if (options.dryRun)
    throw new InputError('--dry-run prices a question about one recording. `limits.max_tokens` bounds one about many.');
  checkOutput(options.output, [...(options.recording ?? []), options.config]);
  const { stream, thread } = options;
  await withSonic(options, async (context) => {
    const input = { ...(await scopeInputOf(context, options)), ...modesOf(options), query, stream };
    await report(context, await context.sonic.start(input, { thread, resume: true }), options);
  });
}
