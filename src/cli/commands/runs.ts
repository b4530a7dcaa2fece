import { type Command, InvalidArgumentError, Option } from 'commander';
import type { RunFilter } from '../../client/index.js';
import { asLabel } from '../../domain/text.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import {
  asCount,
  asTime,
  type ModeOptions,
  modesOf,
  type WatchOptions,
  withCommon,
  withModes,
  withWatching,
} from '../context/options.js';
import { localTime, renderStatus } from '../terminal/render.js';
import { EXIT, print, remark, table } from '../terminal/terminal.js';
import { checkOutput, report } from '../watch/watch-run.js';

interface ForkOptions extends CommonOptions, ModeOptions, WatchOptions {
  from: string;
  query?: string;
  range?: [number, number];
  draft?: string;
  direct?: boolean;
}

function asRange(text: string): [number, number] {
  const times = text.split(/[-–]|\.\./);
  if (times.length !== 2) throw new InvalidArgumentError('Write a range as 1:30-2:00.');
  return times.map(asTime) as [number, number];
}

export function registerRuns(program: Command): void {
  const runs = program
    .command('runs')
    .description('list runs, newest first')
    .addOption(new Option('--state <state>').choices(['running', 'waiting', 'completed', 'failed', 'cancelled']))
    .option('--thread <id>', "only this conversation's")
    .option('--limit <n>', 'most runs to show', asCount, 20);
  withCommon(runs).action(list);

  const show = program
    .command('show')
    .description('show a run, or follow it to its end')
    .argument('<run>')
    .option('--wait', 'follow it, and print its result as `ask` does')
    .option('--stream', 'with --wait, show the steps as they happen')
    .option('--verbose', 'list each step with its state, time and tokens');
  withCommon(show).action(showRun);

  withCommon(
    program
      .command('cancel')
      .description('stop a run; its finished windows are kept')
      .argument('<run>')
      .option('--force', 'end it at once, without its worker'),
  ).action(cancel);

  const fork = program
    .command('fork')
    .description('run again from a step, with another question, mode, range or draft')
    .argument('<run>')
    .requiredOption('--from <step>', 'the number or name of the first step to run again')
    .option('--query <question>', 'another question')
    .option('--range <from-to>', 'another range, such as 1:30-2:00', asRange)
    .option('--draft <text>', "your own text in place of the agent's draft")
    .option('--direct', "turn off the original's modes, except those named here");
  withCommon(withWatching(withModes(fork))).action(forkRun);
}

function list(options: CommonOptions & RunFilter & { limit: number }): Promise<void> {
  return withSonic(options, async ({ sonic }) => {
    const all = await sonic.runs({ state: options.state, thread: options.thread });
    const runs = all.slice(0, options.limit);
    const rows = runs.map((run) => [
      asLabel(run.run_id, 200),
      run.state,
      localTime(run.started_at),
      asLabel(run.name, 30),
      asLabel(run.query ?? '(index)', 50),
    ]);
    print(options, runs, () =>
      runs.length > 0 ? table(['RUN', 'STATE', 'STARTED', 'RECORDING', 'QUESTION'], rows) : 'There are no runs.',
    );
    if (all.length > runs.length)
      remark(`${all.length - runs.length} older runs are not shown. Raise --limit to see them.`);
  });
}

function showRun(runId: string, options: CommonOptions & WatchOptions & { wait?: boolean }): Promise<void> {
  return withSonic(options, async (context) => {
    if (options.wait) return report(context, runId, options);
    // A script polls until the run ends. A person who only looks must not set a forgotten run going, at a cost.
    const status = await context.sonic.status(runId, { resume: options.json === true });
    // The result's keys stand at the top too, so that a script reads `show` as it reads `ask`.
    print(options, { ...status.result, ...status }, () => renderStatus(status, options.verbose));
    const url = !options.json && (await context.sonic.operations.uiUrlOf(runId));
    if (url) remark(`\nIn the Temporal UI: ${url}`);
  });
}

function cancel(runId: string, options: CommonOptions & { force?: boolean }): Promise<void> {
  return withSonic(options, async ({ sonic, progress }) => {
    await sonic.cancel(runId, { force: options.force });
    let state = 'cancelling';
    const signal = AbortSignal.timeout(30_000);
    try {
      for await (const event of sonic.follow(runId, { signal })) {
        if (event.type === 'progress') progress.show(event.progress);
        if (event.type === 'ended') state = event.status.state;
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
    progress.clear();
    print(options, { run_id: runId, state }, () =>
      state === 'cancelling'
        ? 'The run stops as soon as a worker takes it up. Add --force to end it now.'
        : `The run is ${state}.`,
    );
    if (state === 'failed') process.exitCode = EXIT.failed;
  });
}

function forkRun(runId: string, options: ForkOptions): Promise<void> {
  checkOutput(options.output);
  const { query, draft, stream, range: [from, to] = [] } = options;
  const modes = modesOf(options);
  if (options.direct) for (const mode of ['reasoning', 'multi_step', 'reflection'] as const) modes[mode] ??= false;
  return withSonic(options, async (context) => {
    await report(
      context,
      await context.sonic.fork(runId, options.from, { ...modes, query, draft, stream, from, to }),
      options,
    );
  });
}
