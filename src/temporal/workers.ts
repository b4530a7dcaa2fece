import type { Client } from '@temporalio/client';

/** A worker that polls is heard from at least once a minute. */
const POLL_SILENCE_MS = 70_000;
const WORKFLOW_QUEUE = 1;

/** The identities of the workers that poll a task queue. */
export async function pollingWorkers(client: Client, queue: string): Promise<string[]> {
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace: client.options.namespace,
    taskQueue: { name: queue },
    taskQueueType: WORKFLOW_QUEUE,
  });
  return pollers
    .filter(({ lastAccessTime }) => Date.now() - Number(lastAccessTime?.seconds ?? 0) * 1000 < POLL_SILENCE_MS)
    .map(({ identity }) => identity ?? '');
}
