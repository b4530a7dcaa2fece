import { setTimeout as sleep } from 'node:timers/promises';
import { toolPath } from '../assets/tools.js';
import type { Config } from '../config/load-config.js';
import { InputError, SetupError, SonicError } from '../domain/errors.js';
import { TASK_QUEUE } from '../domain/run.js';
import type { Warning } from '../domain/warnings.js';
import type { WorkContext } from '../domain/work-context.js';
import { isAlive, isSameProcess, type ProcessId } from '../process/liveness.js';
import { isNewer, ownBuild } from './build.js';
import { findDamage } from './database.js';
import { assertRoom, looksFull } from './disk-room.js';
import { tellNotices } from './notices.js';
import { otherHostOf, refuseOtherHost } from './other-host.js';
import { queueOf } from './queue.js';
import { LONGEST_WAIT_MS, sayIfSlow, withStartLock } from './start-lock.js';
import { isRunning, startServer, stopServer } from './start-server.js';
import { EmbeddedState, type ServerState } from './state.js';
import { type Need, Workers } from './workers.js';

/** Starts and stops the embedded Temporal server and its workers. Each is a process of its own that no command owns. */
export class EmbeddedTemporal {
  readonly state: EmbeddedState;
  /** The task queue for this configuration's runs. */
  readonly queue: string;
  private readonly workers: Workers;
  /** The server that was last handed out. One that is new to this process may be outdated, or have left a notice. */
  private known?: ProcessId;

  constructor(
    home: string,
    config: Config,
    private readonly env: NodeJS.ProcessEnv,
    private readonly warn: (warning: Warning) => void,
  ) {
    this.state = new EmbeddedState(home);
    this.queue = queueOf(config.settings, config.apiKeys);
    this.workers = new Workers(this.state, this.queue, config, env);
  }

  async runningServer(): Promise<ServerState | undefined> {
    const server = await this.state.server();
    return isRunning(server) ? server : undefined;
  }

  /** Why the next start will set the database aside. One that is in use is not looked at. */
  async damage(): Promise<string | undefined> {
    const server = await this.state.server();
    const isInUse = isAlive(server?.keeper) || isAlive(server?.temporal) || (await otherHostOf(this.state));
    return isInUse ? undefined : findDamage(this.state.database);
  }

  async ensureServer(work: WorkContext): Promise<ServerState> {
    let server = await this.runningServer();
    if (server) await this.state.touch('server');
    if (server && isSameProcess(server.temporal, this.known)) return server;
    const { version } = await ownBuild();
    const isOutdated = server !== undefined && isNewer(version, server.version);
    if (!server || isOutdated) {
      await this.state.create();
      await refuseOtherHost(this.state);
      const options = { command: await toolPath('temporal', work), version, env: this.env };
      const starting = withStartLock(this.state, work, () => startServer(this.state, options, work));
      server = await sayIfSlow(work, 'Waiting for the embedded Temporal server to start', starting);
    }
    if (!isSameProcess(server.temporal, this.known)) {
      this.known = server.temporal;
      await this.tellNotices();
    }
    return isOutdated ? this.takeOverPinned(server, work) : server;
  }

  /** Tells of any database that has been set aside, if this process has used the server. */
  async tellNotices(): Promise<void> {
    if (this.known) await tellNotices(this.state, (message) => this.warn({ code: 'database_set_aside', message }));
  }

  /**
   * Makes sure that a worker polls `queue`, which may be that of an older run with other settings. Returns the server
   * that it polls, which is another if `server` died meanwhile.
   */
  async ensureWorker(queue: string, server: ServerState, work: WorkContext = {}, pin = false): Promise<ServerState> {
    if (queue === TASK_QUEUE) return server;
    await this.state.touch(queue);
    if (await looksFull(this.state.folder)) await assertRoom(this.state.folder);
    const need = { queue, server, pin };
    if ((await this.workers.look(need)) === 'ready') return server;
    return sayIfSlow(work, 'Waiting for the background worker to start', this.startWorker(need, work));
  }

  /** Whether a queue whose worker Sonic looks after has none just now. */
  async lacksWorker(queue: string): Promise<boolean> {
    return queue !== TASK_QUEUE && !isAlive((await this.state.worker(queue))?.process);
  }

  /** Starts a server and a worker that stay until `down`, and returns once the worker is ready. */
  async up(work: WorkContext): Promise<ServerState> {
    const server = await this.ensureServer(work);
    const newer = await this.workers.pinnedByNewer();
    if (newer) {
      this.warn({
        code: 'newer_worker',
        message: `Sonic ${newer.version} has a worker on the task queue "${TASK_QUEUE}", which stays with its own settings. To change them, use that version's \`sonic up\`.`,
      });
      return this.ensureWorker(newer.queue, server, work);
    }
    // Only one set of settings may serve the `sonic` queue.
    const stopping = withStartLock(this.state, work, () =>
      this.workers.stop((queue, worker) => worker.pinned && queue !== this.queue),
    );
    await sayIfSlow(work, 'Waiting for the last worker to finish its steps', stopping);
    return this.ensureWorker(this.queue, server, work, true);
  }

  /** False if nothing was running. */
  async down(work: WorkContext = {}): Promise<boolean> {
    if (!(await this.state.server())) return false;
    await refuseOtherHost(this.state);
    let hadLock = false;
    const stopping = withStartLock(this.state, work, () => {
      hadLock = true;
      return this.stopAll();
    }).catch((error: unknown) => {
      // On a disk that is too full for the lock, nothing can be started either.
      if (hadLock || !(error instanceof SetupError)) throw error;
      return this.stopAll();
    });
    return sayIfSlow(work, 'Waiting for the steps at work, and for any command that is starting the server', stopping);
  }

  /** The Prometheus text of this configuration's worker; empty while there is none. */
  async workerMetrics(): Promise<string> {
    const worker = (await this.state.worker(this.queue))?.process;
    const port = isAlive(worker) && (await this.state.note(this.queue, worker))?.metricsPort;
    return port ? (await fetch(`http://127.0.0.1:${port}/metrics`)).text() : '';
  }

  /** An older version's `up` leaves a worker that never stops, though an upgrade may have removed its files. */
  private async takeOverPinned(server: ServerState, work: WorkContext): Promise<ServerState> {
    const [queue] =
      [...(await this.state.workers())].find(([, worker]) => worker.pinned && isAlive(worker.process)) ?? [];
    if (queue === undefined) return server;
    return this.ensureWorker(queue, server, work).catch((error: unknown) => {
      // It has a key that this command lacks, so it stays until a command with that key needs it.
      if (error instanceof InputError) return server;
      throw error;
    });
  }

  private async startWorker(first: Need, work: WorkContext): Promise<ServerState> {
    const { queue } = first;
    for (const deadline = performance.now() + LONGEST_WAIT_MS; ; await sleep(50, undefined, { signal: work.signal })) {
      const need = { ...first, server: await this.ensureServer(work) };
      await this.state.touch(queue);
      const found = await this.workers.look(need);
      if (found === 'ready') return need.server;
      if (performance.now() > deadline) {
        throw new SonicError(
          `The background worker was not ready after ${LONGEST_WAIT_MS / 1000} s. Its log is ${this.state.logOf(`worker-${queue}`)}. Run \`sonic down\`, and then this command again; open runs are kept.`,
        );
      }
      if (found === 'starting') continue;
      await withStartLock(this.state, work, async () => {
        // The wait for the lock may have been long, and the server and the worker may be others by now.
        const server = await this.runningServer();
        if (server && (await this.workers.look({ ...need, server })) === 'missing')
          await this.workers.replace({ ...need, server });
      });
    }
  }

  private async stopAll(): Promise<boolean> {
    await refuseOtherHost(this.state);
    const server = await this.state.server();
    const wasRunning = isAlive(server?.keeper) || isAlive(server?.temporal);
    try {
      return (await this.workers.stop(() => true)) > 0 || wasRunning;
    } finally {
      await stopServer(this.state);
    }
  }
}
