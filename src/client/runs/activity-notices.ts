import type { Client } from '@temporalio/client';
import type { Notice } from '../../domain/work-context.js';
import { describeWorkflow } from '../../temporal/workflow-status.js';

/** A worker that polls is heard from at least once a minute. */
const POLL_SILENCE_MS = 70_000;
const WORKFLOW_QUEUE = 1;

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
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace: client.options.namespace,
    taskQueue: { name: queue },
    taskQueueType: WORKFLOW_QUEUE,
  });
  return pollers.filter(
    ({ lastAccessTime }) => Date.now() - Number(lastAccessTime?.seconds ?? 0) * 1000 < POLL_SILENCE_MS,
  ).length;
}

export function noWorker(queue: string): string {
  return `No worker is polling the task queue "${queue}". Start one with \`sonic worker\`.`;
}
