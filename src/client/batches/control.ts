import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import type { BatchStore } from '../../batch/batch-store.js';
import type { BatchStatus } from '../../domain/batch.js';
import { asSummary } from '../../domain/text.js';
import { describeWorkflow, ifKnown, readOutcome } from '../../temporal/workflow-status.js';

type Target = Pick<BatchStatus, 'batch_id' | 'workflow_id' | 'task_queue' | 'source' | 'output'>;

export const INTERRUPTED = { state: 'stopped', error: 'It was interrupted.' } as const;

export function isRunning(workflow: WorkflowExecutionDescription | undefined): boolean {
  return workflow?.status.name === 'RUNNING' || workflow?.status.name === 'CONTINUED_AS_NEW';
}

export function isUnderWay({ state }: Pick<BatchStatus, 'state'>): boolean {
  return state === 'running' || state === 'paused';
}

/** Signals a batch's workflow, which is started if none is open. */
export async function signalBatch(client: Client, batch: Target, signal: 'resume' | 'pause' | 'cancel'): Promise<void> {
  const { batch_id, workflow_id: workflowId, task_queue: taskQueue, source, output } = batch;
  const open = await describeWorkflow(client, workflowId);
  // Its rows are runs of their own, which the next workflow takes over.
  if (isRunning(open) && open?.taskQueue !== taskQueue)
    await client.workflow.getHandle(workflowId).terminate('The batch was resumed with other settings.');
  else if (isRunning(open) && signal === 'resume' && open?.raw.workflowExtendedInfo?.cancelRequested)
    await ifKnown(client.workflow.getHandle(workflowId).terminate('The batch was resumed before it had stopped.'));
  await client.workflow.signalWithStart('batch', {
    workflowId,
    taskQueue,
    args: [{ batch: batch_id, source, output }],
    signal,
    signalArgs: [],
    staticSummary: asSummary(`Batch ${source ?? batch_id}`),
  });
}

/** The signal alone would stop the rows too, but Temporal would then show the batch as completed. */
export async function cancelBatch(client: Client, batch: Target): Promise<void> {
  if (!isRunning(await describeWorkflow(client, batch.workflow_id))) await signalBatch(client, batch, 'cancel');
  await ifKnown(client.workflow.getHandle(batch.workflow_id).cancel());
}

/**
 * The stored status, corrected where the workflow could not store its own end. `open`: a workflow is at work on it.
 * `lost`: one should be, but Temporal has none.
 */
export async function inspectBatch(
  client: Client,
  batchStore: BatchStore,
): Promise<{ status: BatchStatus; open: boolean; lost: boolean }> {
  const { workflow_id: workflowId } = await batchStore.record();
  // Before the store is read, so that all that a closed workflow wrote is seen.
  const workflow = await describeWorkflow(client, workflowId);
  const status = await batchStore.status();
  const open = isRunning(workflow);
  if (open || !isUnderWay(status)) return { status, open, lost: false };
  if (workflow && ['FAILED', 'TERMINATED'].includes(workflow.status.name)) {
    const outcome = await readOutcome(client, workflowId, workflow.runId);
    const again = await describeWorkflow(client, workflowId);
    if (outcome && outcome.state !== 'completed' && again?.runId === workflow.runId) {
      const error = outcome.state === 'failed' ? outcome.error.message : 'Its workflow was terminated.';
      return { status: { ...status, state: 'stopped', error }, open, lost: false };
    }
  }
  return { status, open, lost: status.state === 'running' };
}
