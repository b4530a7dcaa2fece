import { randomBytes } from 'node:crypto';
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import type { IndexInput } from '../../client/index.js';
import { InputError, SonicError } from '../../domain/errors.js';
import { showUrl } from '../../domain/urls.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import {
  type ModeOptions,
  modesOf,
  type SourceOptions,
  sourceOf,
  withConfig,
  withModes,
  withSource,
} from '../context/options.js';
import { promptLine } from '../terminal/prompt.js';
import { canPrompt, EXIT, remark } from '../terminal/terminal.js';
import { report, watch } from '../watch/watch-run.js';
import { asksMany, type ScopeOptions, scopeInputOf, withScope } from './scope.js';

interface ChatOptions extends CommonOptions, SourceOptions, ScopeOptions, ModeOptions {
  thread?: string;
  stream?: boolean;
}

export function registerChat(program: Command): void {
  const command = program
    .command('chat')
    .description('ask one question after another, each in the light of the last')
    .argument('[file]', 'a video or audio recording or a transcript, or its name or id in the library')
    .option('--thread <id>', 'go on with an earlier conversation')
    .option('--stream', 'show the steps, and the text as it is written');
  withConfig(withModes(withScope(withSource(command)))).action(chat);
}

function chat(file: string | undefined, options: ChatOptions): Promise<void> {
  if (asksMany(options) === (file !== undefined))
    throw new InputError('Name one recording, or else many with --library, --collection or --recording.');
  const thread = options.thread ?? `chat-${randomBytes(3).toString('hex')}`;
  const goodbye = `Go on later with --thread ${thread}`;
  return withSonic(options, async (context) => {
    const source = file === undefined ? await scopeInputOf(context, options) : sourceOf(file, options);
    if (file !== undefined)
      await watch(context, await context.sonic.startIndex(source as IndexInput, { resume: true }), {});
    remark(`Ask about ${showUrl(file ?? 'the recordings')}. End with Ctrl-D or "exit".`);
    const said = new Set<string>();
    context.onInterrupt(goodbye);
    for await (const line of canPrompt() ? typedLines() : createInterface({ input: process.stdin })) {
      const query = line.trim();
      if (/^\/?(exit|quit)$/i.test(query)) break;
      if (query === '') continue;
      try {
        const runId = await context.sonic.start(
          { ...source, ...modesOf(options), query, stream: options.stream },
          { thread },
        );
        await report(context, runId, options, (warning) => !said.has(warning) && Boolean(said.add(warning)));
      } catch (error) {
        if (!(error instanceof SonicError)) throw error;
        context.progress.clear();
        remark(`sonic: ${error.message}`);
        if (!canPrompt()) process.exitCode = EXIT.failed;
      }
      context.onInterrupt(goodbye);
    }
    remark(goodbye);
  });
}

/** The terminal is let go between questions, since a review may need it. */
async function* typedLines(): AsyncGenerator<string> {
  for (let line = await promptLine('\n> '); line !== undefined; line = await promptLine('\n> ')) yield line;
}
