import {
  ChildWorkflowCancellationType,
  isCancellation,
  ParentClosePolicy,
  patched,
  setHandler,
  startChild,
} from '@temporalio/workflow';
import type { Halt, PendingRow } from '../../src/domain/batch.js';
import { causeOf } from '../../src/domain/errors.js';
import { asLabel, asSummary } from '../../src/domain/text.js';
import type { analyze } from '../analyze/analyze.js';
import { activities } from '../temporal/activities.js';
import { heldSignal } from '../temporal/messages.js';

/**
 * The rows that take up a batch's slots. Their runs outlive the batch's workflow and write their own rows, so all that
 * matters here is when a slot is free again.
 */
export class RowSlots {
  readonly busy = new Set<string>();
  /** Set by the first failure that is not one row's alone. */
  halt?: Halt;
  started = 0;
  private readonly releases = new Map<string, () => void>();

  constructor(
    private readonly batch: string,
    /** Told when a row starts, ends, or starts or stops waiting for a person. */
    private readonly onChange: () => void,
    /** How many times the batch has been told to resume. */
    private readonly resumes: () => number,
  ) {
    setHandler(heldSignal, ({ runId, held }) => {
      onChange();
      if (held) this.releases.get(runId)?.();
    });
  }

  /** Returns once the row's run has been started. */
  async start({ key, id, input }: PendingRow): Promise<void> {
    this.started += 1;
    this.busy.add(key);
    try {
      const child = await startChild<typeof analyze>('analyze', {
        workflowId: key,
        args: [input, { batch: this.batch, notifyParent: true }],
        staticSummary: asSummary(`${asLabel(id, 30)}: ${input.query}`),
        parentClosePolicy: ParentClosePolicy.ABANDON,
        cancellationType: ChildWorkflowCancellationType.ABANDON,
      });
      const held = new Promise<void>((resolve) => this.releases.set(key, resolve));
      const ended = child.result().catch(() => this.settle(key));
      this.occupy(key, Promise.race([held, ended.finally(this.onChange)]));
    } catch (error) {
      if ((error as Error).name !== 'WorkflowExecutionAlreadyStartedError') throw error;
      this.occupy(key, this.settle(key));
    }
  }

  /** Gives a slot to a row that an earlier workflow started. */
  inherit(key: string): void {
    if (!this.busy.has(key)) this.occupy(key, this.settle(key));
  }

  private async settle(key: string): Promise<void> {
    const before = this.resumes();
    try {
      await activities(`Wait for the row ${asLabel(key)}`).settleRow({ batch: this.batch, key });
    } catch (error) {
      // A full disk holds up Temporal too, so a failure can arrive after the resume that was meant to put it right.
      if (isCancellation(error) || this.resumes() === before || !patched('settle-after-resume')) throw error;
      await this.settle(key);
    }
  }

  private occupy(key: string, work: Promise<unknown>): void {
    this.busy.add(key);
    this.onChange();
    const free = (): void => {
      this.onChange();
      this.busy.delete(key);
      this.releases.delete(key);
    };
    work.then(free, (error: unknown) => {
      // The row stays busy, so that the batch's end stops its run.
      this.halt ??= haltFor(error);
    });
  }
}

export function haltFor(error: unknown): Halt {
  return isCancellation(error) ? { state: 'cancelled' } : { state: 'stopped', error: causeOf(error).message };
}
