import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../domain/errors.js';
import type { Warning } from '../../domain/warnings.js';
import type { Evaluation } from '../../eval/answers.js';
import { benchmarkTables, questionsTable, type Table } from '../../eval/tables.js';
import { type CommandContext, type CommonOptions, withSonic } from '../context/context.js';
import { asCount, type ModeOptions, modesOf, withCommon, withModes } from '../context/options.js';
import { EXIT, print, remark, table, warn } from '../terminal/terminal.js';
import { renderBatch } from '../watch/watch-batch.js';

interface EvalOptions extends CommonOptions, ModeOptions {
  output?: string;
  media?: string;
  task?: string[];
  topic?: string[];
  captions?: boolean;
  limit?: number;
  concurrency?: number;
  retryFailed?: boolean;
  otherRecordings?: boolean;
}

const REPORT_VERSION = 1;

export function registerEval(program: Command): void {
  const addTo = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  const command = program
    .command('eval')
    .description('score answers against a benchmark; the same command resumes')
    .argument('<source>', "a folder in the SONIC-O1 benchmark's layout, or a JSON Lines file of questions with spans")
    .option('--output <folder>', "where metrics.json and a benchmark's predictions go")
    .option('--media <folder>', "what a question file's paths are relative to (default: its folder)")
    .option('--task <n>', '1 summaries, 2 multiple choice, 3 moments; repeatable (default: all)', addTo)
    .option('--topic <name>', "a topic's name or number; repeatable (default: all)", addTo)
    .option('--captions', "give the benchmark's caption files as subtitles")
    .option('--limit <n>', 'the first n questions, or entries of each task and topic', asCount)
    .option('--concurrency <n>', 'questions at work at once (default: 8)', asCount)
    .option('--other-recordings', 'also put each question to another recording (default: only with no model)')
    .option('--no-other-recordings', 'ask each question once')
    .option('--retry-failed', 'ask the failed questions again');
  withCommon(withModes(command)).action(evaluate);
}

function evaluate(source: string, given: EvalOptions): Promise<void> {
  const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  const isBenchmark = isFolder(source);
  const stray = (isBenchmark ? (['media'] as const) : (['task', 'topic', 'captions'] as const)).find((f) => given[f]);
  if (stray)
    throw new InputError(`--${stray} needs ${isBenchmark ? 'a question file' : 'a folder'}, and ${source} is not one.`);
  if (isBenchmark && !given.output)
    throw new InputError('A benchmark needs a place for its predictions: add --output.');
  if (given.media && !isFolder(given.media)) throw new InputError(`--media ${given.media} is not a folder.`);

  return withSonic(given, async (context) => {
    const output = given.output && (await (await import('../../eval/output.js')).prepareOutput(given.output));
    const options = { ...given, output };
    const reading = {
      ...given,
      limits: context.sonic.operations.settings.limits,
      warn: ({ message }: Warning) => warn(message),
    };
    if (isBenchmark && output) {
      const { benchmarkEvaluation } = await import('../../eval/benchmark.js');
      const evaluation = await benchmarkEvaluation(source, output, {
        ...reading,
        tasks: given.task,
        topics: given.topic,
      });
      return sit(context, evaluation, options, benchmarkTables);
    }
    const evaluation = await (await import('../../eval/questions.js')).questionsEvaluation(source, {
      ...reading,
      // With a model it would double the calls.
      otherRecordings: given.otherRecordings ?? (await context.sonic.operations.engine()) === 'local',
      passagesOf: async (runId) =>
        context.sonic.library.passages((await context.sonic.status(runId)).recording_id ?? ''),
    });
    return sit(context, evaluation, options, (report) => [questionsTable(report)]);
  });
}

/** Runs an evaluation's batch to its end, and prints the scores. An unfinished batch gets none. */
async function sit<Report extends { failed: number }>(
  context: CommandContext,
  evaluation: Evaluation<Report>,
  options: EvalOptions,
  tablesOf: (report: Report) => Table[],
): Promise<void> {
  const { sonic, progress } = context;
  const { output, concurrency, retryFailed: retry_failed } = options;
  const { answersOf, startEvaluation } = await import('../../eval/answers.js');
  const id = await startEvaluation(sonic, evaluation, output, { ...modesOf(options), concurrency, retry_failed });
  context.onInterrupt(`Batch ${id} goes on. The same command picks it up; \`sonic batch cancel ${id}\` stops it.`);
  const status = await sonic.batches.wait(id, {
    onProgress: ({ state, notice, counts: { total, done, failed } }) =>
      progress.show({ text: notice ?? (state === 'paused' ? 'Paused' : 'Answering'), done: done + failed, total }),
  });
  progress.clear();
  remark(await renderBatch(context, status));
  if (status.state !== 'completed') {
    print(options, status, () => 'There are no scores until every question has ended.');
    process.exitCode = status.state === 'waiting' ? EXIT.waiting : EXIT.failed;
    return;
  }
  const answers = await answersOf(sonic, id, evaluation);
  const engines = [...new Set(answers.flatMap(({ result }) => result?.engine ?? []))];
  const report = { version: REPORT_VERSION, batch_id: id, engines, ...(await evaluation.score(answers)) };
  if (output) await (await import('../../eval/output.js')).saveJson(join(output, 'metrics.json'), report);
  print(options, report, () =>
    tablesOf(report)
      .map((one) => table(...one))
      .join('\n\n'),
  );
  if (engines.includes('local')) warn('These are the scores of the local engine, which uses no language model.');
  if (report.failed > 0) process.exitCode = EXIT.failed;
}
