import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import type { WorkflowExecutionDescription } from '@temporalio/client';
import type { BatchStore } from '../../src/batch/batch-store.js';
import type { Result } from '../../src/domain/result.js';
import { boundedWait, type WorkContext } from '../../src/domain/work-context.js';
import { describeWorkflow, ifKnown, readOutcome, type WorkflowOutcome } from '../../src/temporal/workflow-status.js';

/** How many requests about rows go to Temporal at once. */
export const CALLS_AT_ONCE = 16;
const POLL_MS = 500;
const WIND_DOWN_MS = 30_000;

/** The workflow that this activity belongs to, as a batch's record names it. */
export function currentWorkflow(): { workflow_id: string; task_queue: string } {
  const { workflowExecution, taskQueue } = Context.current().info;
  return { workflow_id: workflowExecution?.workflowId ?? '', task_queue: taskQueue };
}

/** A workflow, if it is open. */
export async function openRun(id: string): Promise<WorkflowExecutionDescription | undefined> {
  const run = await describeWorkflow(Context.current().client, id);
  return run?.status.name === 'RUNNING' ? run : undefined;
}

/** Stores the outcome of a row whose run has ended, and returns it. A row that Temporal has lost is pending again. */
export async function recordEndedRun(
  batchStore: BatchStore,
  key: string,
): Promise<WorkflowOutcome<Result> | undefined> {
  const outcome = await readOutcome<Result>(Context.current().client, key);
  await (outcome ? batchStore.recordRun({ run_id: key, ...outcome }) : batchStore.files.markOpen(key, undefined));
  return outcome;
}

/** Ends a row's run after its batch has moved to other model settings, since the old ones may never work again. */
export function terminateMovedRun(id: string): Promise<void> {
  return terminateRun(id, 'Its batch was resumed with other settings.');
}

/** Cancels a run and waits for its end. One that no worker is left to wind down is terminated. */
export async function stopRun(id: string, work: WorkContext): Promise<void> {
  const { client, info } = Context.current();
  if ((await openRun(id))?.taskQueue === info.taskQueue) {
    await ifKnown(client.workflow.getHandle(id).cancel());
    const deadline = Date.now() + WIND_DOWN_MS;
    while (Date.now() < deadline && (await openRun(id)))
      await boundedWait(work, sleep(POLL_MS, undefined, { signal: work.signal }));
  }
  if (await openRun(id)) await terminateRun(id, 'Its batch no longer wants it.');
}

export async function terminateRun(id: string, reason: string): Promise<void> {
  await ifKnown(Context.current().client.workflow.getHandle(id).terminate(reason));
}
