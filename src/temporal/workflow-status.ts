import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import { causeOf } from '../domain/errors.js';

/** How a workflow ended. One that was terminated counts as cancelled. */
export type WorkflowOutcome<T> =
  | { state: 'completed'; result: T }
  | { state: 'cancelled' }
  | { state: 'failed'; error: { type: string; message: string } };

/** Undefined if Temporal does not know the workflow, or the call needs it open and it has ended. */
export async function ifKnown<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if ((error as Error).name === 'WorkflowNotFoundError') return undefined;
    throw error;
  }
}

export function describeWorkflow(
  client: Client,
  workflowId: string,
): Promise<WorkflowExecutionDescription | undefined> {
  return ifKnown(client.workflow.getHandle(workflowId).describe());
}

/** Waits for a workflow's end. Undefined if Temporal has lost it. */
export async function readOutcome<T>(
  client: Client,
  workflowId: string,
  runId?: string,
): Promise<WorkflowOutcome<T> | undefined> {
  const result = client.workflow.getHandle(workflowId, runId).result();
  try {
    return await ifKnown(result.then((value: T) => ({ state: 'completed', result: value }) as const));
  } catch (error) {
    const { name, cause } = error as Error & { cause?: Error };
    if (name !== 'WorkflowFailedError') throw error;
    const stopped = cause?.name === 'CancelledFailure' || cause?.name === 'TerminatedFailure';
    return stopped ? { state: 'cancelled' } : { state: 'failed', error: causeOf(error) };
  }
}
