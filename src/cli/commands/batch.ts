import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { describeCounts } from '../../domain/batch-counts.js';
import { InputError } from '../../domain/errors.js';
import { oneLine } from '../../domain/text.js';
import { type RowsOptions, rowsOf, withRowOptions } from '../context/batch-options.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { type DryRunOptions, showEstimate, withDryRun } from '../context/dry-run.js';
import { withCommon } from '../context/options.js';
import { localTime } from '../terminal/render.js';
import { print, table } from '../terminal/terminal.js';
import { renderBatch, reportBatch } from '../watch/watch-batch.js';
import { registerSchedule } from './schedule.js';

const DETACH = "print the batch's id and leave it running";

export function registerBatch(program: Command): void {
  const batch = program.command('batch').description('answer many questions; the same command resumes');
  batch.addHelpText(
    'after',
    '\nExamples:\n  sonic batch rows.csv --output answers.csv\n  sonic batch videos/ --query "What is decided?" --output answers.jsonl\n\n`sonic batch run --help` lists the flags.',
  );
  const running = batch
    .command('run', { isDefault: true })
    .description('run or resume a batch (the default)')
    .argument('<source>', 'a JSON Lines or CSV manifest, or a folder of recordings')
    .option('--retry-failed', 'run the failed rows again')
    .option('--detach', DETACH);
  withDryRun(withRowOptions(running)).action(run);
  withCommon(batch.command('list').description('list batches, newest first')).action(list);

  const about = (name: string, description: string): Command =>
    withCommon(batch.command(name).description(description).argument('<batch>'));
  for (const [name, description] of [
    ['status', "count a batch's rows, and say what they wait for"],
    ['pause', 'start no more rows; those at work finish'],
    ['cancel', 'stop a batch; its finished rows are kept'],
  ] as const) {
    about(name, description).action((id: string, options: CommonOptions) =>
      withSonic(options, async (context) => {
        const status = await context.sonic.batches[name === 'status' ? 'progress' : name](id);
        const text = await renderBatch(context, status);
        context.progress.clear();
        print(options, status, () => text);
      }),
    );
  }
  about('resume', 'go on with a paused, stopped or cancelled batch').option('--detach', DETACH).action(resume);
  about('remove', 'forget a batch and its results; its output file stays').action(remove);
  registerSchedule(program);
}

function run(
  source: string,
  options: RowsOptions & DryRunOptions & { retryFailed?: boolean; detach?: boolean },
): Promise<void> {
  const isFolder = statSync(source, { throwIfNoEntry: false })?.isDirectory();
  if (isFolder && options.query === undefined)
    throw new InputError('A folder needs a question: add --query "QUESTION".');
  return withSonic(options, async (context) => {
    const input = { ...rowsOf(options), [isFolder ? 'folder' : 'manifest']: source, retry_failed: options.retryFailed };
    if (options.dryRun) return showEstimate(options, await context.sonic.estimates.batch(input));
    await reportBatch(context, await context.sonic.batches.start(input), options);
  });
}

function list(options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic }) => {
    const batches = await sonic.batches.list();
    const rows = batches.map((batch) =>
      [batch.batch_id, batch.state, localTime(batch.started_at), describeCounts(batch), batch.output ?? ''].map(
        oneLine,
      ),
    );
    print(options, batches, () =>
      rows.length === 0 ? 'There are no batches.' : table(['BATCH', 'STATE', 'STARTED', 'ROWS', 'OUTPUT'], rows),
    );
  });
}

function resume(id: string, options: CommonOptions & { detach?: boolean }): Promise<void> {
  return withSonic(options, async (context) => {
    await context.sonic.batches.resume(id);
    await reportBatch(context, id, options);
  });
}

function remove(id: string, options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic }) => {
    await sonic.batches.remove(id);
    print(options, { batch_id: id, removed: true }, () => `Removed ${id}.`);
  });
}
