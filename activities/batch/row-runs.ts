import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import type { WorkflowExecutionDescription } from '@temporalio/client';
import type { RunUpdate } from '../../src/batch/batch-store.js';
import { causeOf } from '../../src/domain/errors.js';
import type { Result } from '../../src/domain/result.js';
import type { WorkContext } from '../../src/domain/work-context.js';

const POLL_MS = 500;
const WIND_DOWN_MS = 30_000;

/** Undefined if Temporal does not know the workflow, or it has ended just now. */
async function ifKnown<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if ((error as Error).name === 'WorkflowNotFoundError') return undefined;
    throw error;
  }
}

/** A workflow, if it is open. */
export async function openRun(id: string): Promise<WorkflowExecutionDescription | undefined> {
  const run = await ifKnown(Context.current().client.workflow.getHandle(id).describe());
  return run?.status.name === 'RUNNING' ? run : undefined;
}

/** How a run that is no longer open ended. Undefined if Temporal has lost it. */
export async function endOf(id: string): Promise<RunUpdate | undefined> {
  try {
    const result: Result | undefined = await ifKnown(Context.current().client.workflow.getHandle(id).result());
    return result && { run_id: id, state: 'completed', result };
  } catch (error) {
    if ((error as Error).name !== 'WorkflowFailedError') throw error;
    const cause = causeOf(error);
    return ['CancelledFailure', 'TerminatedFailure'].includes(cause.type)
      ? { run_id: id, state: 'cancelled' }
      : { run_id: id, state: 'failed', error: cause };
  }
}

export async function terminateRun(id: string, reason: string): Promise<void> {
  await ifKnown(Context.current().client.workflow.getHandle(id).terminate(reason));
}

/** Cancels a run and waits for its end. One that no worker is left to wind down is terminated. */
export async function stopRun(id: string, { signal }: WorkContext): Promise<void> {
  const { client, info } = Context.current();
  if ((await openRun(id))?.taskQueue === info.taskQueue) {
    await ifKnown(client.workflow.getHandle(id).cancel());
    const deadline = Date.now() + WIND_DOWN_MS;
    while (Date.now() < deadline && (await openRun(id))) await sleep(POLL_MS, undefined, { signal });
  }
  if (await openRun(id)) await terminateRun(id, 'Its batch no longer wants it.');
}
