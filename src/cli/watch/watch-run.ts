import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Hold, IndexInput, RunStatus } from '../../client/index.js';
import { ConflictError, InputError } from '../../domain/errors.js';
import { rangeNoteOf } from '../../domain/range-note.js';
import type { AnswerSoFar } from '../../domain/run.js';
import { resultOrThrow } from '../../domain/run-result.js';
import { printable } from '../../domain/text.js';
import { overlaps, type Span } from '../../domain/time.js';
import type { CommandContext } from '../context/context.js';
import type { WatchOptions } from '../context/options.js';
import { promptDecision } from '../terminal/prompt.js';
import { renderAnswerSoFar, renderHold, renderResult, renderSteps, reviewAdvice } from '../terminal/render.js';
import { canPrompt, EXIT, print, remark, styled, toJson, warn } from '../terminal/terminal.js';

/** Refuses an output file that cannot be written, or that is one of the inputs, before the work is done. */
export function checkOutput(output: string | undefined, inputs: (string | undefined)[] = []): void {
  if (output === undefined) return;
  const identity = (path: string): string => `${statSync(path).dev}/${statSync(path).ino}`;
  if (
    existsSync(output) &&
    inputs.some((input) => input && existsSync(input) && identity(input) === identity(output))
  ) {
    throw new InputError(`--output ${output} would overwrite an input.`);
  }
  try {
    if (existsSync(output) && statSync(output).isDirectory()) throw new Error();
    accessSync(existsSync(output) ? output : dirname(resolve(output)), constants.W_OK);
  } catch {
    throw new InputError(
      `--output ${output} cannot be written. Name a file in a folder that exists and that you may write to.`,
    );
  }
}

/** The files that a library recording's name stands for. They are inputs too, which `output` must not overwrite. */
export async function locateSource({ sonic }: CommandContext, given: IndexInput, output?: string): Promise<IndexInput> {
  const source = await sonic.library.locator().locate(given);
  checkOutput(output, [source.video, source.audio, source.subtitles]);
  return source;
}

/** Follows a run on the terminal, to its end or to a hold that nobody here decides. Throws if it failed. */
export async function watch(context: CommandContext, runId: string, options: WatchOptions): Promise<RunStatus> {
  const { sonic, progress } = context;
  context.onInterrupt(
    `Run ${runId} goes on. The same command picks it up, and so does \`sonic show ${runId} --wait\`; \`sonic cancel ${runId}\` stops it.`,
  );
  const announced = new Set<number>();
  let written = '';
  const endText = (): void => {
    if (written !== '' && writing) process.stderr.write('\n');
    writing = false;
  };
  let writing = false;
  const offered: Span[] = [];
  const offer = (answer: AnswerSoFar): void => {
    const [best] = answer.citations;
    if (!best || offered.some((span) => overlaps(span, best))) return;
    offered.push(best);
    progress.clear();
    console.error(`${renderAnswerSoFar(answer, process.stderr)}\n`);
  };

  for await (const event of sonic.follow(runId)) {
    if (event.type === 'progress' && event.answer_so_far) offer(event.answer_so_far);
    if (event.type === 'progress' && !writing) progress.show(event.progress);
    if (event.type === 'step' && options.stream && !announced.has(event.step.number)) {
      announced.add(event.step.number);
      progress.clear();
      endText();
      console.error(styled('dim', `${event.step.number}. ${event.step.summary}`, process.stderr));
    }
    if (event.type === 'text' && options.stream) {
      progress.clear();
      if (!event.text.startsWith(written)) endText();
      process.stderr.write(printable(writing ? event.text.slice(written.length) : event.text));
      [written, writing] = [event.text, true];
    }
    if (event.type !== 'waiting' && event.type !== 'ended') continue;
    progress.clear();
    progress.restart();
    endText();
    if (event.type === 'waiting') {
      if (!(await decideHere(context, runId, event.hold))) return sonic.status(runId);
    } else return { ...event.status, result: resultOrThrow(event.status) };
  }
  return sonic.status(runId);
}

async function decideHere({ sonic }: CommandContext, runId: string, hold: Hold): Promise<boolean> {
  const decision = canPrompt() ? await promptDecision(hold) : undefined;
  if (!decision) return false;
  try {
    await sonic.review(runId, decision);
  } catch (error) {
    if (!(error instanceof ConflictError)) throw error;
    warn(error.message);
  }
  return true;
}

/** Follows a run and prints its outcome, or with `--detach` only its id. */
export async function report(
  context: CommandContext,
  runId: string,
  options: WatchOptions,
  unsaid: (warning: string) => boolean = () => true,
): Promise<void> {
  if (options.detach) return print(options, { run_id: runId }, () => runId);
  const status = await watch(context, runId, options);
  const { result, hold } = status;
  if (!result) {
    // Someone else decided just now.
    if (!hold) return report(context, runId, options, unsaid);
    print(options, status, () => (canPrompt() ? '' : renderHold(hold)));
    remark(`\nRun ${runId} waits. To go on:\n${reviewAdvice(runId, hold)}`);
    process.exitCode = EXIT.waiting;
    return;
  }
  print(options, result, () =>
    [options.verbose && renderSteps(status.steps), renderResult(result, options.verbose)].filter(Boolean).join('\n\n'),
  );
  const shown = options.json ? undefined : rangeNoteOf(result);
  for (const warning of result.warnings.filter((note) => note !== shown && unsaid(note))) warn(warning);
  if (options.output) await writeFile(options.output, `${toJson(result)}\n`);
}
