import { realpath } from 'node:fs/promises';
import { hostname } from 'node:os';
import type { BatchSpec } from '../../batch/batch-spec.js';
import type { BatchStore } from '../../batch/batch-store.js';
import { ConflictError } from '../../domain/errors.js';
import { TASK_QUEUE } from '../../domain/run.js';
import { goThere, otherHostOf, SILENT_MS } from '../../embedded-temporal/other-host.js';
import { EmbeddedState } from '../../embedded-temporal/state.js';
import { readFresh } from '../../files/fresh.js';
import { isAlive, wasStartedHere } from '../../process/liveness.js';
import { Store } from '../../store/store.js';
import { presentWorkers, type WorkerPresence } from '../../store/worker-presence.js';
import { ownService } from '../../temporal/service.js';
import { pollingWorkers } from '../../temporal/workers.js';
import { describeWorkflow } from '../../temporal/workflow-status.js';
import type { Session } from './session.js';

/** A Temporal that works on this home and is not the session's own, such as that of a cluster's job. */
export interface Elsewhere {
  /** Such as "node7, with the embedded Temporal server". */
  place: string;
  /** How to reach it. */
  advice: string;
  /** False if it has the home, but no worker for the workflow. */
  atWork: boolean;
  /** How its worker's identity begins. */
  worker?: string;
}

interface Workflow {
  workflow_id: string;
  task_queue: string;
}
type Run = { run_id: string; task_queue: string };

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])(:|$)/;

/** Where a workflow is, if this session cannot reach it there. Nothing is written or started to find that out. */
async function findElsewhere(session: Session, workflow: Workflow): Promise<Elsewhere | undefined> {
  const { task_queue: queue, workflow_id: workflowId } = workflow;
  const embedded = await otherEmbedded(session, queue);
  const service = !embedded?.atWork && queue === TASK_QUEUE ? await otherService(session) : undefined;
  const other = service ?? embedded;
  if (!other || (session.embedded && !(await session.embedded.runningServer()))) return other;
  if (!other.atWork) return undefined;
  // One service can go by two addresses. It is the same if the workflow is open there, or the worker polls it.
  const client = await session.temporal();
  const [known, pollers] = await Promise.all([describeWorkflow(client, workflowId), pollingWorkers(client, queue)]);
  const isOpen = known?.status.name === 'RUNNING' && known.taskQueue === queue;
  return isOpen || pollers.some((identity) => identity.split(' ')[0] === other.worker) ? undefined : other;
}

/** Where a batch is at work, if that is out of this session's reach. */
export async function batchElsewhere(session: Session, batchStore: BatchStore): Promise<Elsewhere | undefined> {
  const record = await batchStore.record();
  const isOpen = ['running', 'paused'].includes(record.state) || (await batchStore.files.openRows()).size > 0;
  const elsewhere = isOpen ? await findElsewhere(session, record) : undefined;
  return elsewhere?.atWork ? elsewhere : undefined;
}

export function refusalOf(what: string, { place, advice, atWork }: Elsewhere): ConflictError {
  const why = atWork ? `${what} is running on ${place}` : `This SONIC_HOME is in use by ${place}`;
  return new ConflictError(`${why}, so nothing was changed. ${advice}`);
}

/** deploy/batch.sbatch gives its job a home beside the output. A batch in another home would write the same file. */
export async function refuseJobOutput({ store }: Session, { batchId, output }: BatchSpec): Promise<void> {
  const home = output && (await readFresh(`${output}.sonic`, (path) => realpath(path)));
  if (!home || home === (await readFresh(store.home, (path) => realpath(path)))) return;
  const { BatchFiles } = await import('../../batch/batch-files.js');
  const record = await new BatchFiles(new Store(home), batchId).record();
  if (record?.state !== 'running' && record?.state !== 'paused') return;
  throw new ConflictError(
    `${output} is the output of an unfinished batch in ${home}, so nothing was changed. Set SONIC_HOME to that folder, or name another output.`,
  );
}

/** Refuses to act on a run that is out of this session's reach. */
export async function refuseRunElsewhere(session: Session, { run_id, task_queue }: Run): Promise<void> {
  const elsewhere = await findElsewhere(session, { workflow_id: run_id, task_queue });
  if (elsewhere) throw refusalOf(`Run ${run_id}`, elsewhere);
}

/**
 * Whether the store alone must tell of an open run. That is also so between two jobs: an embedded server that was
 * started here, just to look, would keep the next job out of the home.
 */
export async function isRunAway(session: Session, { run_id, task_queue }: Run): Promise<boolean> {
  const supervisor = (await session.embedded?.state.server())?.keeper;
  if (supervisor && supervisor.host !== hostname() && !wasStartedHere(supervisor)) return true;
  return (await findElsewhere(session, { workflow_id: run_id, task_queue })) !== undefined;
}

async function otherEmbedded(session: Session, queue: string): Promise<Elsewhere | undefined> {
  const state = new EmbeddedState(session.store.home);
  const supervisor = (await state.server())?.keeper;
  if (!supervisor) return undefined;
  const { host } = supervisor;
  const isHere: boolean = isAlive(supervisor);
  if (isHere ? session.embedded : (await otherHostOf(state)) === undefined) return undefined;
  const [ownQueue, worker] =
    [...(await state.workers())].find(([name, { pinned }]) => name === queue || (pinned && queue === TASK_QUEUE)) ?? [];
  // Both times are by that host's clock.
  const [nowMs = 0, usedMs = 0] = await Promise.all([state.usedAtMs('keeper'), state.usedAtMs(ownQueue ?? queue)]);
  const atWork = nowMs - usedMs < SILENT_MS;
  const unset = session.embedded ? '' : ' without TEMPORAL_ADDRESS and TEMPORAL_PROFILE';
  const advice = isHere ? `Run the command${unset}.` : goThere(host, unset);
  return {
    place: `${host}, with the embedded Temporal server`,
    advice,
    atWork,
    worker: `${worker?.process?.pid}@${host}`,
  };
}

async function otherService(session: Session): Promise<Elsewhere | undefined> {
  const workers = await presentWorkers(session.store.home);
  if (workers.length === 0) return undefined;
  const own = session.embedded ? undefined : await ownService(session.env);
  const isReachable = ({ address, host }: WorkerPresence): boolean => !LOOPBACK.test(address) || host === hostname();
  const other = workers.find(
    (worker) =>
      worker.address !== own?.connection.address || worker.namespace !== own.namespace || !isReachable(worker),
  );
  if (!other) return undefined;
  const variables = ` with TEMPORAL_ADDRESS=${other.address} and TEMPORAL_NAMESPACE=${other.namespace}`;
  const advice = isReachable(other) ? `Run the command${variables}.` : goThere(other.host, variables);
  return {
    place: `${other.host}, with the Temporal service at ${other.address}`,
    advice,
    atWork: true,
    worker: `${other.pid}@${other.host}`,
  };
}
