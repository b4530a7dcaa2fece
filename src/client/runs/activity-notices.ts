import type { Client } from '@temporalio/client';
import type { Notice } from '../../domain/work-context.js';
import { pollingWorkers } from '../../temporal/workers.js';
import { describeWorkflow } from '../../temporal/workflow-status.js';

/** What a workflow's activities say that they are waiting for, from their heartbeats. */
export async function noticeOf(client: Client, workflowId: string): Promise<Notice | undefined> {
  const pending = (await describeWorkflow(client, workflowId))?.raw.pendingActivities ?? [];
  const notices = pending.flatMap(({ heartbeatDetails }) => {
    const [payload] = heartbeatDetails?.payloads ?? [];
    return (
      (payload &&
        client.options.loadedDataConverter.payloadConverter.fromPayload<{ notice?: Notice }>(payload).notice) ??
      []
    );
  });
  return notices.find(({ total }) => total !== undefined) ?? notices[0];
}

export async function countWorkers(client: Client, queue: string): Promise<number> {
  return (await pollingWorkers(client, queue)).length;
}

export function noWorker(queue: string): string {
  return `No worker is polling the task queue "${queue}". Start one with \`sonic worker\`.`;
}
