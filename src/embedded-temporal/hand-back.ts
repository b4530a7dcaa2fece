import { TASK_QUEUE } from '../domain/run.js';
import type { Service } from '../temporal/service.js';
import { ifKnown } from '../temporal/workflow-status.js';
import type { EmbeddedState, WorkerState } from './state.js';

const DEADLINE_MS = 3000;

/**
 * For a worker that has stopped polling: lets release 1.0 back on the queues that it may use, unless a run is open
 * there. Its older code could not replay what this version has added to that run's history.
 */
export async function handBackQueues(
  state: EmbeddedState,
  queue: string,
  { borrowed, pinned }: WorkerState,
  service: Service,
): Promise<void> {
  if (borrowed && (await clearIfIdle(service, queue))) await state.handBack(queue);
  // A pinned worker that was killed could not do this itself.
  const isLeftOver =
    state.firstRelease.isKeptOff(TASK_QUEUE) && ![...(await state.workers()).values()].some((other) => other.pinned);
  if ((pinned || isLeftOver) && (await clearIfIdle(service, TASK_QUEUE))) await state.firstRelease.letOn(TASK_QUEUE);
}

/** False if a run or a batch is open. A silent thread is ended: its memory is in the store, for its next question. */
async function clearIfIdle({ connection: options, namespace }: Service, queue: string): Promise<boolean> {
  const { Client, Connection } = await import('@temporalio/client');
  const client = new Client({ connection: Connection.lazy(options), namespace });
  const clear = async (): Promise<boolean> => {
    const threads: string[] = [];
    const open = client.workflow.list({ query: `TaskQueue = '${queue}' AND ExecutionStatus = 'Running'` });
    for await (const { type, workflowId } of open) {
      if (type !== 'conversation') return false;
      threads.push(workflowId);
    }
    for (const id of threads) await ifKnown(client.workflow.getHandle(id).terminate('The thread is silent.'));
    return true;
  };
  return client.withDeadline(Date.now() + DEADLINE_MS, clear).finally(() => client.connection.close());
}
