import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  defineQuery,
  defineSignal,
  patched,
  setHandler,
  TemporalFailure,
  workflowInfo,
} from '@temporalio/workflow';
import type { BatchInput, BatchOverview, Halt, PendingRow } from '../../src/domain/batch.js';
import type { RunOrigin } from '../../src/domain/request.js';
import { activities } from '../temporal/activities.js';
import { BatchPage } from './batch-page.js';
import { haltFor, RowSlots } from './row-slots.js';

/** A batch that is in the store: the input from the client, and of each continuation. */
interface Stored {
  batch: string;
  /** For whoever reads the input in Temporal. */
  source?: string;
  output?: string;
  paused?: boolean;
  /** The rows at work. They go on through a continuation. */
  busy?: string[];
  /** Only rows that wait for a person are left. */
  waiting?: boolean;
}

/** What the last signal asked for. `fresh` until it has been acted on. */
interface BatchCommand {
  mode: 'resume' | 'pause' | 'cancel';
  fresh: boolean;
}

const ROWS_PER_HISTORY = 200;
/** A waiting row tells of its decision, but not if it is terminated. So there are also looks, ever further apart. */
const LOOKS_MS = { first: 1000, verifying: 15_000, last: 900_000 };

const SIGNALS = {
  pause: 'Starts no more rows. Those at work finish.',
  resume: 'Goes on, with the rows that the store lists now.',
  cancel: 'Stops the rows at work and those that wait for a person.',
} as const;

/** Runs one `analyze` a row, a bounded number at a time. The rows and their outcomes are in the store. */
export async function batch(input: BatchInput | Stored, origin?: Pick<RunOrigin, 'maxTokens'>): Promise<BatchOverview> {
  const stored = typeof (input as Stored | undefined)?.batch === 'string' ? (input as Stored) : undefined;
  const command: BatchCommand = { mode: stored?.paused ? 'pause' : 'resume', fresh: !stored?.waiting };
  let resumes = 0;
  for (const mode of ['pause', 'resume', 'cancel'] as const) {
    const obey = (): void => {
      Object.assign(command, { mode, fresh: true });
      if (mode === 'resume') resumes += 1;
    };
    setHandler(defineSignal(mode), obey, { description: SIGNALS[mode] });
  }
  const { batch } = stored ?? (await activities('Read the rows').planBatch({ input, maxTokens: origin?.maxTokens }));

  const page = patched('open-until-decided') ? new BatchPage(batch) : undefined;
  // A schedule skips its turns while one is open, so a turn that waited for a person would keep new files out.
  const awaitsPeople = workflowInfo().searchAttributes.TemporalScheduledById === undefined;

  for (let inherited = stored?.busy ?? [], waiting = stored?.waiting; ; inherited = []) {
    const slots = new RowSlots(
      batch,
      () => page?.noteChange(),
      () => resumes,
    );
    setHandler(
      defineQuery('progress'),
      () => ({ batch_id: batch, paused: command.mode === 'pause', running: [...slots.busy] }),
      {
        description: 'The runs of the rows at work. `sonic batch status` counts all rows.',
      },
    );
    const phase = page && waiting ? awaitDecisions(page, command) : runRows(batch, slots, command, inherited, page);
    const halt = await phase.catch((error: unknown) => {
      if (!(error instanceof TemporalFailure)) throw error;
      return haltFor(error);
    });
    if (waiting && !command.fresh && page?.shown?.moved) return page.shown;
    const wasCalledAway = waiting && command.fresh && !halt;
    waiting = false;
    if (wasCalledAway) continue;
    // A resume that arrives together with a failure came after it.
    if (!page || halt?.state !== 'stopped' || command.mode !== 'resume') command.fresh = false;
    const status = await CancellationScope.nonCancellable(() =>
      activities(halt ? 'Stop the rows' : 'Check the output').closeBatch({ batch, halt, busy: [...slots.busy] }),
    );
    page?.show(status);
    if (CancellationScope.current().consideredCancelled) {
      // Cancelled just now: the rows that wait are yet to be stopped.
      if (page && halt?.state !== 'cancelled') continue;
      throw new CancelledFailure('The batch was cancelled.');
    }
    // A signal came just now, or the check found a damaged row.
    if (command.fresh || (!halt && status.counts.pending > 0)) continue;
    if (halt?.state === 'stopped') throw ApplicationFailure.nonRetryable(halt.error, 'SonicError');
    waiting = page && awaitsPeople && !halt && status.counts.waiting + status.counts.running > 0;
    if (!waiting) return status;
  }
}

/** Returns when the last row has been decided, when there are rows to run again, or at a signal. */
async function awaitDecisions(page: BatchPage, command: BatchCommand): Promise<undefined> {
  for (let quietMs = LOOKS_MS.first; ; ) {
    const heard = await condition(() => command.fresh || page.isOutdated, quietMs, { summary: 'Wait for reviews' });
    if (command.fresh) return;
    const overview = await page.count(!heard && quietMs >= LOOKS_MS.verifying);
    const { state, counts } = overview;
    const goesOn = counts.pending === 0 && (state === 'waiting' || counts.running > 0);
    if (command.fresh || !goesOn || overview.moved) return;
    if (workflowInfo().continueAsNewSuggested) await continueAsNew({ ...page.names, waiting: true } satisfies Stored);
    quietMs = heard ? LOOKS_MS.first : Math.min(4 * quietMs, LOOKS_MS.last);
  }
}

async function runRows(
  batch: string,
  slots: RowSlots,
  command: BatchCommand,
  inherited: string[],
  page: BatchPage | undefined,
): Promise<Halt | undefined> {
  const isLong = (): boolean => slots.started >= ROWS_PER_HISTORY || workflowInfo().continueAsNewSuggested;
  const isCancelled = (): boolean => command.mode === 'cancel';
  let concurrency = 0;
  let next: PendingRow[] = [];
  let drained = false;
  const hasRoom = (): boolean =>
    command.mode === 'resume' && (drained ? slots.busy.size === 0 : slots.busy.size < concurrency);
  for (const key of inherited) slots.inherit(key);

  for (command.fresh = true; ; ) {
    await condition(() => command.fresh || slots.halt !== undefined || isLong() || hasRoom() || page?.isDue === true);
    if (isCancelled()) return { state: 'cancelled' };
    if (slots.halt) return slots.halt;
    const paused = command.mode === 'pause';
    if (command.fresh) {
      [command.fresh, next, drained] = [false, [], false];
      const opened = await activities(paused ? 'Pause' : 'Take stock of the rows').openBatch({ batch, paused });
      concurrency = opened.concurrency;
      for (const key of opened.running) slots.inherit(key);
      await page?.count();
    } else if (isLong()) await continueAsNew({ batch, ...page?.names, paused, busy: [...slots.busy] } satisfies Stored);
    else if (page?.isDue) await page.count();
    else if (next.length > 0)
      await Promise.all(next.splice(0, concurrency - slots.busy.size).map((row) => slots.start(row)));
    else {
      const busy = [...slots.busy];
      next = await activities('Get the next rows').nextRows({ batch, busy });
      drained = next.length === 0;
      if (drained && busy.length === 0 && !command.fresh) return undefined;
    }
  }
}
