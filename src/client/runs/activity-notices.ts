import type { Client } from '@temporalio/client';
import type { Notice } from '../../domain/work-context.js';
import { pollingWorkers } from '../../temporal/workers.js';
import { describeWorkflow } from '../../temporal/workflow-status.js';

/** What the activities of a workflow, or else of its sub-questions, say that they are waiting for, from their heartbeats. */
export async function noticeOf(client: Client, workflowId: string): Promise<Notice | undefined> {
  const { pendingActivities, pendingChildren } = (await describeWorkflow(client, workflowId))?.raw ?? {};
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
  return (await Promise.all(parts.map((part) => noticeOf(client, part.workflowId ?? '')))).find(Boolean);
}

export async function countWorkers(client: Client, queue: string): Promise<number> {
  return (await pollingWorkers(client, queue)).length;
}

export function noWorker(queue: string): string {
  return `No worker is polling the task queue "${queue}". Start one with \`sonic worker\`.`;
}
