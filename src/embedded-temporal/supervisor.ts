// The supervisor of the embedded Temporal server: it starts it, restarts it if it dies, gives it a new database if its
// own is damaged, and stops it when idle.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../domain/errors.js';
import { Deaths } from '../process/deaths.js';
import { type Detached, describeEnd, describeLog } from '../process/detached.js';
import { endProcess, identifyProcess, isAlive, isSameProcess } from '../process/liveness.js';
import { type Complaint, checkpoint, complaintIn, findDamage, hasWal } from './database.js';
import { assertRoom, looksFull } from './disk-room.js';
import { EmbeddedState, idleMs, type Ports, type ServerState, TICK_MS, USUAL_PORTS } from './state.js';
import { freePorts, setRetention, spawnTemporal } from './temporal-process.js';

const START_TIMEOUT_MS = 120_000;
const STOP_GRACE_MS = 5000;
/** A server that has run for this long was well, however it ends. */
const WELL_AFTER_MS = 60_000;

const [home = '', temporalPath = ''] = process.argv.slice(2);
const state = new EmbeddedState(home);
const supervisor = identifyProcess(process.pid);
let stopping = false;

/** What the state says, as long as it names this supervisor. */
async function ownRecord(): Promise<ServerState | undefined> {
  const server = await state.server();
  return isSameProcess(server?.keeper, supervisor) ? server : undefined;
}

async function record(changes: Partial<ServerState>): Promise<void> {
  const server = await ownRecord();
  if (!server) throw new Error(`The state in ${state.folder} has been removed, or names another supervisor.`);
  await state.saveServer({ ...server, ...changes });
}

async function isWanted(): Promise<boolean> {
  // A little longer than the workers wait, so that they go first.
  const isIdle = (await state.unusedMs('server')) >= idleMs(process.env) + 3 * TICK_MS;
  return !stopping && !isIdle && (await ownRecord()) !== undefined;
}

function isWell(temporal: Detached): boolean {
  return isAlive(temporal.id) && !complaintIn(temporal.output());
}

/** False if it died, complained of its database, or is no longer wanted. */
async function becomesReady(temporal: Detached, ports: Ports): Promise<boolean> {
  const deadline = performance.now() + START_TIMEOUT_MS;
  const over = new AbortController();
  let call = 'due' as 'due' | 'out' | 'answered';
  let refusal = '';
  const ask = async (): Promise<void> => {
    call = 'out';
    try {
      await setRetention(temporalPath, ports, over.signal);
      call = 'answered';
    } catch (error) {
      refusal = `${messageOf(error).trim()}\n`;
      await sleep(TICK_MS, undefined, { ref: false });
      call = 'due';
    }
  };
  try {
    for (; call !== 'answered'; await sleep(25)) {
      if (stopping || !isWell(temporal)) return false;
      if (performance.now() > deadline)
        throw new Error(
          `Temporal was not ready after ${START_TIMEOUT_MS / 1000} s. ${refusal}${describeLog(temporal)}`,
        );
      // Not awaited: with a damaged database the call can hang, and the log says why.
      if (call === 'due' && temporal.output().includes(`:${ports.uiPort}`)) void ask();
    }
    return isWell(temporal);
  } finally {
    over.abort();
  }
}

/** Returns when the server must be started again, or stopped. */
async function watch(temporal: Detached): Promise<void> {
  for (let wasFull = false; isWell(temporal) && (await isWanted()); await sleep(TICK_MS / 4)) {
    // On a full disk it cannot log what went wrong, so it gets a clean start once there is room again.
    const isFull = await looksFull(state.folder);
    if (wasFull && !isFull) return;
    wasFull = isFull;
  }
}

/** One life of the server. */
async function serve(ports: Ports): Promise<{ temporal: Detached; wasReady: boolean; complaint?: Complaint }> {
  const temporal = await spawnTemporal(temporalPath, state, ports, (id) =>
    record({ ...ports, temporal: id, ready: false }),
  );
  try {
    const wasReady = await becomesReady(temporal, ports);
    if (wasReady) {
      await record({ ready: true });
      await watch(temporal);
      await record({ ready: false }).catch((error: unknown) => console.error(messageOf(error)));
    }
    // Read before it is stopped: what it logs on its way out proves nothing.
    return { temporal, wasReady, complaint: complaintIn(temporal.output()) };
  } finally {
    await endProcess(temporal.id, STOP_GRACE_MS);
  }
}

async function prepareDatabase(complaint: Complaint | undefined, isFirst: boolean): Promise<void> {
  if (complaint?.kind === 'unwritable' || (await looksFull(state.folder))) await assertRoom(state.folder);
  const damage = await findDamage(state.database, complaint);
  if (damage) return (await import('./set-aside.js')).setDatabaseAside(state, damage);
  // A supervisor that stopped in good order has left no log.
  if (!isFirst || !(await hasWal(state.database))) return;
  await (await import('./set-aside.js'))
    .reportForgottenRuns(state)
    .catch((error: unknown) => console.error(`The open runs could not be checked: ${messageOf(error)}`));
}

async function supervise(): Promise<void> {
  const previous = await ownRecord();
  await endProcess(previous?.temporal, STOP_GRACE_MS);
  // Workers that outlived their supervisor still call the old port. With none left, the usual port is tried again.
  const awaited = [...(await state.workers()).values()].some((worker) => isAlive(worker.process));
  let wanted: Ports | undefined = awaited ? previous : USUAL_PORTS;
  const deaths = new Deaths();
  let complaint: Complaint | undefined;
  for (let isFirst = true; await isWanted(); isFirst = false) {
    await prepareDatabase(complaint, isFirst);
    const [ports, startedMs]: [Ports, number] = [await freePorts(wanted), performance.now()];
    const life = await serve(ports);
    complaint = life.complaint;
    if (!(await isWanted())) {
      if (life.wasReady && !complaint && (await ownRecord())) await checkpoint(state.database);
      return;
    }
    if (life.wasReady && (!complaint || performance.now() - startedMs > WELL_AFTER_MS)) deaths.forget();
    if (deaths.isLastStraw(complaint ? { code: 1, signal: null } : await life.temporal.ending()))
      throw new Error(`Temporal keeps failing. ${await describeEnd(life.temporal)}`);
    // Two servers that start at once can both find the same port free.
    wanted = /address already in use/.test(life.temporal.output()) ? undefined : ports;
  }
}

/** Tells other hosts, which cannot see this process, that the database is in use. */
async function beat(signal: AbortSignal): Promise<void> {
  for (; !signal.aborted; await sleep(TICK_MS / 4)) await state.touch('keeper');
  if (await ownRecord()) await state.clearMark('keeper');
}

function fail(error: unknown): void {
  console.error(messageOf(error));
  [stopping, process.exitCode] = [true, 1];
}

process.on('SIGTERM', () => {
  stopping = true;
});
// Its log may be on the disk that is full, and it still has a server to stop.
process.stderr.on('error', () => undefined);
const ended = new AbortController();
await Promise.all([
  beat(ended.signal).catch(fail),
  supervise()
    .catch(fail)
    .finally(() => ended.abort()),
]);
