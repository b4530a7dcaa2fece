import { setTimeout as sleep } from 'node:timers/promises';
import { SonicError } from '../domain/errors.js';
import type { WorkContext } from '../domain/work-context.js';
import { builtFile } from '../files/folders.js';
import { explainWriteError } from '../files/write-errors.js';
import { Deaths } from '../process/deaths.js';
import { type Detached, describeEnd, describeLog, spawnDetached } from '../process/detached.js';
import { endProcess, isAlive } from '../process/liveness.js';
import { isNewer } from './build.js';
import { assertRoom } from './disk-room.js';
import { refuseOtherHost } from './other-host.js';
import { LONGEST_WAIT_MS } from './start-lock.js';
import { type EmbeddedState, type ServerState, TICK_MS, USUAL_PORTS } from './state.js';

const SUPERVISOR_GRACE_MS = 10_000;

export interface ServerOptions {
  /** Temporal's CLI. */
  command: string;
  /** Of this Sonic. */
  version: string;
  env: NodeJS.ProcessEnv;
}

export function isRunning(server: ServerState | undefined): server is ServerState {
  return server?.ready === true && isAlive(server.keeper) && isAlive(server.temporal);
}

/** Waits for a running server, and starts a supervisor if there is none or an older version's. Hold the start lock. */
export async function startServer(
  state: EmbeddedState,
  options: ServerOptions,
  work: WorkContext,
): Promise<ServerState> {
  await refuseOtherHost(state);
  const found = await state.server();
  if (isNewer(options.version, found?.version)) await stopServer(state);
  const [deadline, deaths] = [performance.now() + LONGEST_WAIT_MS, new Deaths()];
  let started: Detached | undefined;
  for (let touchedMs = Number.NEGATIVE_INFINITY; ; await sleep(25, undefined, { signal: work.signal })) {
    if (performance.now() - touchedMs > TICK_MS) {
      await state.touch('server');
      touchedMs = performance.now();
    }
    const server: ServerState | undefined = await state.server();
    const supervisor = server?.keeper;
    if (isRunning(server)) return server;
    if (performance.now() > deadline) {
      throw new SonicError(
        `The embedded Temporal server was not ready after ${LONGEST_WAIT_MS / 1000} s. Run \`sonic down\`, and then this command again. ${started ? describeLog(started) : `Its log is ${state.logOf('keeper')}.`}`,
      );
    }
    if (isAlive(started?.id) || isAlive(supervisor)) continue;
    const ending = await started?.ending();
    // A supervisor that fails has had several tries itself.
    if (started && ending && (ending.code === 1 || deaths.isLastStraw(ending))) {
      await assertRoom(state.folder);
      const why = ending.code === 1 ? describeLog(started) : await describeEnd(started);
      throw new SonicError(
        `The embedded Temporal server could not be started. ${why}\nFix that, and run the command again.`,
      );
    }
    started = await spawnSupervisor(state, options);
  }
}

export async function stopServer(state: EmbeddedState): Promise<void> {
  await endProcess((await state.server())?.keeper, SUPERVISOR_GRACE_MS);
  await endProcess((await state.server())?.temporal, SUPERVISOR_GRACE_MS / 2);
}

function spawnSupervisor(state: EmbeddedState, { command, version, env }: ServerOptions): Promise<Detached> {
  const logPath = state.logOf('keeper');
  return spawnDetached(process.execPath, [builtFile('src/embedded-temporal/supervisor.js'), state.home, command], {
    logPath,
    env,
    async record(keeper) {
      await state.touch('keeper');
      await state.saveServer({ ...USUAL_PORTS, ...(await state.server()), keeper, version, ready: false });
    },
  }).catch((error: unknown) => {
    throw explainWriteError(error, logPath);
  });
}
