import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { codeOf, InputError, messageOf } from '../domain/errors.js';
import { printable } from '../domain/text.js';
import { registerAsk } from './commands/ask.js';
import { registerBatch } from './commands/batch.js';
import { registerChat } from './commands/chat.js';
import { registerCollection } from './commands/collection.js';
import { registerEval } from './commands/eval.js';
import { registerExport } from './commands/export.js';
import { registerIndexing } from './commands/indexing.js';
import { registerLibrary } from './commands/library.js';
import { registerOperations } from './commands/operations.js';
import { registerReview } from './commands/review.js';
import { registerRuns } from './commands/runs.js';
import { registerServe } from './commands/serve.js';
import { registerSpeakers } from './commands/speakers.js';
import { EXIT } from './terminal/terminal.js';

function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  const program = new Command('sonic').description(description).version(version).exitOverride();
  program.addHelpText('after', '\nExample:\n  sonic ask talk.mp4 "What was decided about the budget?"');
  for (const register of [
    registerAsk,
    registerChat,
    registerIndexing,
    registerSpeakers,
    registerLibrary,
    registerCollection,
    registerRuns,
    registerExport,
    registerReview,
    registerBatch,
    registerServe,
    registerEval,
    registerOperations,
  ]) {
    register(program);
  }
  return program;
}

/** Runs the command that the process was started with, and sets its exit code. */
export async function run(): Promise<void> {
  const program = createProgram();
  // A reader such as `head` may close the pipe early, which is no failure.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') throw error;
    process.exit();
  });

  try {
    if (process.argv.length <= 2) program.help({ error: true });
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.badInput;
    else {
      const cause = error instanceof Error && error.cause instanceof Error ? ` (${error.cause.message})` : '';
      console.error(
        `sonic: ${printable(process.env.SONIC_DEBUG && error instanceof Error ? `${error.stack}` : messageOf(error) + cause)}`,
      );
      process.exitCode = error instanceof InputError ? EXIT.badInput : EXIT.failed;
    }
  }
}
