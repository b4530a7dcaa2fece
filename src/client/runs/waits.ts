import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import { type RunProgress, type RunRecord, TASK_QUEUE } from '../../domain/run.js';
import { asLabel } from '../../domain/text.js';
import type { Notice } from '../../domain/work-context.js';
import { describeWorkflow } from '../../temporal/workflow-status.js';
import type { Session } from '../session/session.js';
import { countWorkers, noticeOf, noWorker } from './activity-notices.js';

const QUERY_DEADLINE_MS = 5000;
/** From this attempt at a workflow task on, Temporal refuses queries and updates. */
const FAILING_ATTEMPT = 3;
const EVENTS_SEARCHED = 50;

/** A workflow's `progress`. Only a worker can answer, so there is none while no worker is up. */
export async function progressOf<T = RunProgress>(client: Client, workflowId: string): Promise<T | undefined> {
  const asking = client.withDeadline(Date.now() + QUERY_DEADLINE_MS, () =>
    client.workflow.getHandle(workflowId).query<T>('progress'),
  );
  const [outcome] = await Promise.allSettled([asking]);
  return outcome.status === 'fulfilled' ? outcome.value : undefined;
}

/** An open run's progress, if a worker gives it, and what it is doing or waiting for. */
export async function lookAtRun(
  session: Session,
  client: Client,
  { run_id: runId, task_queue: queue }: RunRecord,
): Promise<{ progress?: RunProgress; doing?: Notice }> {
  const unpolled = await noWorkerNotice(session, client, queue);
  if (unpolled) return { doing: { text: unpolled } };
  const progress = await progressOf(client, runId);
  if (!progress) {
    const failure = await failureOf(client, await describeWorkflow(client, runId), runId);
    return { doing: { text: failure ?? silentWorker(session) } };
  }
  if (progress.hold) return { progress };
  if (progress.waits_for) return { progress, doing: { text: progress.waits_for } };
  // Of steps that run side by side the first, since the last can end before the others.
  const running = progress.steps.find(({ state }) => state === 'running');
  const indexId = progress.index_workflow_id;
  const doing =
    indexId === undefined
      ? await noticeOf(client, await describeWorkflow(client, runId))
      : await indexNotice(client, indexId, runId);
  return { progress, doing: doing ?? (running && { text: running.summary }) };
}

/** Sonic looks after the embedded server's workers, except that of the queue which `sonic up` serves. */
export async function noWorkerNotice(session: Session, client: Client, queue: string): Promise<string | undefined> {
  if ((session.embedded && queue !== TASK_QUEUE) || (await countWorkers(client, queue)) > 0) return undefined;
  return noWorker(queue, session.embedded && 'sonic up');
}

export function silentWorker({ embedded }: Session): string {
  const remedy = embedded ? 'run `sonic down` and then this command again' : 'restart `sonic worker`';
  return `Waiting for a worker. If this lasts, ${remedy}.`;
}

async function indexNotice(client: Client, indexId: string, runId: string): Promise<Notice | undefined> {
  const [index, description] = await Promise.all([progressOf(client, indexId), describeWorkflow(client, indexId)]);
  const notice = await noticeOf(client, description);
  const owner = (description?.status.name === 'RUNNING' && description.parentExecution?.workflowId) || runId;
  if (!index?.windows) {
    const failure = await failureOf(client, description, owner);
    return failure ? { text: failure } : notice;
  }
  const { done, total } = index.windows;
  const doing = notice ?? (done < total ? { text: 'Indexing', done, total } : { text: 'Making the index searchable' });
  if (owner === runId) return doing;
  return { ...doing, text: `${doing.text} (in run ${owner}; cancel that, and this run takes over)` };
}

/** Why a workflow cannot go on, if its tasks keep failing. `runId` is the run that it belongs to. */
async function failureOf(
  client: Client,
  workflow: WorkflowExecutionDescription | undefined,
  runId: string,
): Promise<string | undefined> {
  if (!workflow || (workflow.raw.pendingWorkflowTask?.attempt ?? 0) < FAILING_ATTEMPT) return undefined;
  const { history } = await client.workflowService.getWorkflowExecutionHistoryReverse({
    namespace: client.options.namespace,
    execution: { workflowId: workflow.workflowId },
    maximumPageSize: EVENTS_SEARCHED,
  });
  const last = history?.events?.find(
    (event) => event.workflowTaskFailedEventAttributes ?? event.workflowTaskTimedOutEventAttributes,
  );
  const message = last?.workflowTaskFailedEventAttributes?.failure?.message;
  const cause = message
    ? `keeps failing on this run (${asLabel(message, 200)}). A worker of a newer Sonic may take it up`
    : 'keeps running out of time on this run, so its machine may be overloaded. Temporal tries again';
  return `The worker ${cause}, or \`sonic cancel ${runId} --force\` ends it.`;
}
