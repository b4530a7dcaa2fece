import type { BatchProgress } from '../../domain/batch.js';
import { describeCounts } from '../../domain/batch-counts.js';
import { asLabel, oneLine } from '../../domain/text.js';
import { formatClock } from '../../domain/time.js';
import type { CommandContext } from '../context/context.js';
import { EXIT, print, remark } from '../terminal/terminal.js';

const BAR_WIDTH = 16;
const PLAIN_EVERY_MS = 5000;
const ROWS_SHOWN = 5;

function renderProgress(progress: BatchProgress): string {
  const { state, seconds_left: leftSec, notice } = progress;
  if (state === 'paused') return `${describeCounts(progress)}. Paused`;
  const left = leftSec === undefined ? '' : `, ${formatClock(leftSec)} left`;
  return `${describeCounts(progress)}${left}${notice ? `. ${oneLine(notice)}` : ''}`;
}

/** The status for people, with the first rows that failed or wait, and what to do next. */
export async function renderBatch({ sonic }: CommandContext, status: BatchProgress): Promise<string> {
  const { batch_id: id, state, output, error, elsewhere, notice, counts } = status;
  const lines = [`Batch ${id} (${state}): ${describeCounts(status)}.`];
  if (elsewhere) lines.push(`It runs on ${elsewhere}, and can be controlled only there.`);
  if (notice) lines.push(`Now: ${notice}`, `\`sonic batch cancel ${id}\` stops it.`);
  if (output) lines.push(`Output: ${output}`);
  for (const kind of ['failed', 'waiting'] as const) {
    const { rows, total } = await sonic.batches.rows(id, { state: kind, limit: ROWS_SHOWN });
    for (const row of rows)
      lines.push(`${asLabel(row.id)} ${row.error ? `failed: ${row.error}` : `waits: run ${row.run_id}`}`);
    if (total > rows.length) lines.push(`… and ${total - rows.length} more ${kind}.`);
  }
  if (counts.failed > 0) lines.push('--retry-failed runs the failed rows again.');
  if (counts.waiting > 0) lines.push('`sonic review` lists the waiting rows. Each is written when it is decided.');
  if (error) lines.push(`It stopped: ${error}`);
  if (!elsewhere && ['stopped', 'cancelled', 'paused'].includes(state))
    lines.push(`The same command resumes it, and so does \`sonic batch resume ${id}\`.`);
  return lines.map(oneLine).join('\n');
}

/** Follows a batch until it needs no more work, prints its status, and sets the exit code. */
export async function reportBatch(
  context: CommandContext,
  batchId: string,
  options: { json?: boolean; detach?: boolean },
): Promise<void> {
  if (options.detach) return print(options, { batch_id: batchId }, () => batchId);
  const { sonic, progress } = context;
  context.onInterrupt(
    `Batch ${batchId} goes on. The same command picks it up; \`sonic batch cancel ${batchId}\` stops it.`,
  );
  let [line, logged] = ['', ''];
  const onTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
  const timer = setInterval(() => {
    if (!onTerminal && line !== logged) remark(line);
    logged = line;
  }, PLAIN_EVERY_MS);
  const onProgress = (now: BatchProgress): void => {
    line = renderProgress(now);
    const { total, done, failed } = now.counts;
    const bar = '█'.repeat(Math.floor(((done + failed) / Math.max(1, total)) * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    if (onTerminal) progress.show({ text: `${bar} ${line}` });
  };
  const status = await sonic.batches.wait(batchId, { onProgress }).finally(() => clearInterval(timer));
  progress.clear();
  const text = await renderBatch(context, status);
  print(options, status, () => text);
  if (options.json && status.error) remark(`The batch stopped: ${status.error}`);
  if (status.counts.failed > 0 || !['completed', 'waiting'].includes(status.state)) process.exitCode = EXIT.failed;
  else if (status.state === 'waiting') process.exitCode = EXIT.waiting;
}
