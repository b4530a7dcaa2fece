import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  defineQuery,
  defineSignal,
  setHandler,
  TemporalFailure,
  workflowInfo,
} from '@temporalio/workflow';
import type { BatchInput, BatchStatus, Halt, PendingRow } from '../../src/domain/batch.js';
import type { RunOrigin } from '../../src/domain/request.js';
import { activities } from '../temporal/activities.js';
import { haltFor, RowSlots } from './row-slots.js';

/** A batch that is in the store: the input from the client, and of each continuation. */
interface Stored {
  batch: string;
  paused?: boolean;
  /** The rows at work. They go on through a continuation. */
  busy?: string[];
}

/** What the last signal asked for. `fresh` until it has been acted on. */
interface BatchCommand {
  mode: 'resume' | 'pause' | 'cancel';
  fresh: boolean;
}

const ROWS_PER_HISTORY = 200;

const SIGNALS = {
  pause: 'Starts no more rows. Those at work finish.',
  resume: 'Goes on, with the rows that the store lists now.',
  cancel: 'Stops the rows at work and those that wait for a person.',
} as const;

/** Runs one `analyze` a row, a bounded number at a time. The rows and their outcomes are in the store. */
export async function batch(input: BatchInput | Stored, origin?: Pick<RunOrigin, 'maxTokens'>): Promise<BatchStatus> {
  const stored = typeof (input as Stored | undefined)?.batch === 'string' ? (input as Stored) : undefined;
  const command: BatchCommand = { mode: stored?.paused ? 'pause' : 'resume', fresh: true };
  for (const mode of ['pause', 'resume', 'cancel'] as const)
    setHandler(defineSignal(mode), () => void Object.assign(command, { mode, fresh: true }), {
      description: SIGNALS[mode],
    });
  const { batch } = stored ?? (await activities('Read the rows').planBatch({ input, maxTokens: origin?.maxTokens }));

  for (let inherited = stored?.busy ?? []; ; inherited = []) {
    const slots = new RowSlots(batch);
    setHandler(
      defineQuery('progress'),
      () => ({ batch_id: batch, paused: command.mode === 'pause', running: [...slots.busy] }),
      {
        description: 'The runs of the rows at work. `sonic batch status` counts all rows.',
      },
    );
    const halt = await runRows(batch, slots, command, inherited).catch((error: unknown) => {
      if (!(error instanceof TemporalFailure)) throw error;
      return haltFor(error);
    });
    command.fresh = false;
    const status = await CancellationScope.nonCancellable(() =>
      activities(halt ? 'Stop the rows' : 'Check the output').closeBatch({ batch, halt, busy: [...slots.busy] }),
    );
    if (CancellationScope.current().consideredCancelled) throw new CancelledFailure('The batch was cancelled.');
    // A signal came just now, or the check found a damaged row.
    if (command.fresh || (!halt && status.counts.pending > 0)) continue;
    if (halt?.state === 'stopped') throw ApplicationFailure.nonRetryable(halt.error, 'SonicError');
    return status;
  }
}

async function runRows(
  batch: string,
  slots: RowSlots,
  command: BatchCommand,
  inherited: string[],
): Promise<Halt | undefined> {
  const isLong = (): boolean => slots.started >= ROWS_PER_HISTORY || workflowInfo().continueAsNewSuggested;
  const isCancelled = (): boolean => command.mode === 'cancel';
  let concurrency = 0;
  let page: PendingRow[] = [];
  let drained = false;
  const hasRoom = (): boolean =>
    command.mode === 'resume' && (drained ? slots.busy.size === 0 : slots.busy.size < concurrency);
  for (const key of inherited) slots.inherit(key);

  for (command.fresh = true; ; ) {
    await condition(() => command.fresh || slots.halt !== undefined || isLong() || hasRoom());
    if (isCancelled()) return { state: 'cancelled' };
    if (slots.halt) return slots.halt;
    const paused = command.mode === 'pause';
    if (command.fresh) {
      [command.fresh, page, drained] = [false, [], false];
      const opened = await activities(paused ? 'Pause' : 'Take stock of the rows').openBatch({ batch, paused });
      concurrency = opened.concurrency;
      for (const key of opened.running) slots.inherit(key);
    } else if (isLong()) await continueAsNew({ batch, paused, busy: [...slots.busy] } satisfies Stored);
    else if (page.length > 0)
      await Promise.all(page.splice(0, concurrency - slots.busy.size).map((row) => slots.start(row)));
    else {
      const busy = [...slots.busy];
      page = await activities('Get the next rows').nextRows({ batch, busy });
      drained = page.length === 0;
      if (drained && busy.length === 0 && !command.fresh) return undefined;
    }
  }
}
