import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import type { Notice } from '../../domain/work-context.js';
import { pollingWorkers } from '../../temporal/workers.js';
import { describeWorkflow } from '../../temporal/workflow-status.js';

/** What the activities of a workflow, or else of its sub-questions, say that they are waiting for, from their heartbeats. */
export async function noticeOf(
  client: Client,
  workflow: WorkflowExecutionDescription | undefined,
): Promise<Notice | undefined> {
  const { pendingActivities, pendingChildren } = workflow?.raw ?? {};
  const notices = (pendingActivities ?? []).flatMap(({ heartbeatDetails }) => {
    const [payload] = heartbeatDetails?.payloads ?? [];
    return (
      (payload &&
        client.options.loadedDataConverter.payloadConverter.fromPayload<{ notice?: Notice }>(payload).notice) ??
      []
    );
  });
  const own = notices.find(({ total }) => total !== undefined) ?? notices[0];
  if (own) return own;
  const parts = (pendingChildren ?? []).filter(({ workflowTypeName }) => workflowTypeName === 'subQuestion');
  const ofParts = parts.map(async ({ workflowId }) =>
    noticeOf(client, await describeWorkflow(client, workflowId ?? '')),
  );
  return (await Promise.all(ofParts)).find(Boolean);
}

export async function countWorkers(client: Client, queue: string): Promise<number> {
  return (await pollingWorkers(client, queue)).length;
}

export function noWorker(queue: string, command = 'sonic worker'): string {
  return `No worker is polling the task queue "${queue}". Start one with \`${command}\`.`;
}
