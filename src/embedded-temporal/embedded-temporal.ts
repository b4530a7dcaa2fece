import { readFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { toolPath } from '../assets/tools.js';
import type { Config } from '../config/load-config.js';
import { SonicError } from '../domain/errors.js';
import { TASK_QUEUE } from '../domain/run.js';
import type { WorkContext } from '../domain/work-context.js';
import { builtFile } from '../files/folders.js';
import { withLock } from '../files/lock.js';
import { lastLines, spawnDetached } from '../process/detached.js';
import { endProcess, isAlive } from '../process/liveness.js';
import { keyVariablesOf, queueOf } from './queue.js';
import { EmbeddedState, type ServerState, type WorkerState } from './state.js';

const START_LOCK = { staleMs: 5000, longestWaitMs: 150_000 };
const WORKER_GRACE_MS = 35_000;
const FOREIGN_SUPERVISOR_MS = 30_000;

/** Starts and stops the embedded Temporal server and its workers. Each is a process of its own that no command owns. */
export class EmbeddedTemporal {
  readonly state: EmbeddedState;
  /** The task queue for this configuration's runs. */
  readonly queue: string;

  constructor(
    home: string,
    private readonly config: Config,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.state = new EmbeddedState(home);
    this.queue = queueOf(config.settings, config.apiKeys);
  }

  async runningServer(): Promise<ServerState | undefined> {
    const server = await this.state.server();
    return server?.ready && isAlive(server.keeper) && isAlive(server.temporal) ? server : undefined;
  }

  async ensureServer(work: WorkContext): Promise<ServerState> {
    await this.state.create();
    await this.state.touch('server');
    const running = await this.runningServer();
    if (running) return running;
    const temporal = await toolPath('temporal', work);
    return this.locked(async () => {
      await this.state.touch('server');
      let supervisor = (await this.state.server())?.keeper;
      if (
        supervisor &&
        supervisor.host !== hostname() &&
        (await this.state.unusedMs('keeper')) < FOREIGN_SUPERVISOR_MS
      ) {
        throw new SonicError(
          `${supervisor.host} is running the embedded Temporal server for ${this.state.home}. To share SONIC_HOME between hosts, set TEMPORAL_ADDRESS to one service.`,
        );
      }
      for (let starts = 0; ; await sleep(25, undefined, { signal: work.signal })) {
        const server = await this.runningServer();
        if (server) return server;
        if (isAlive(supervisor)) continue;
        const log = this.state.logOf('keeper');
        if (starts++ === 2)
          throw new SonicError(`The embedded Temporal server could not be started. ${log} ends:\n${lastLines(log)}`);
        supervisor = spawnDetached(
          process.execPath,
          [builtFile('src/embedded-temporal/supervisor.js'), this.state.home, temporal],
          log,
          this.env,
        );
        // Recorded at once, so that a command that follows a killed one waits for this supervisor and starts no second.
        await this.state.saveServer({
          port: 7233,
          uiPort: 8233,
          ...(await this.state.server()),
          keeper: supervisor,
          ready: false,
        });
      }
    });
  }

  /** Makes sure that a worker polls `queue`, which may be that of an older run with other settings. */
  async ensureWorker(queue: string, server: ServerState, pin = false): Promise<void> {
    if (queue === TASK_QUEUE) return;
    await this.state.touch(queue);
    const build = await readFile(builtFile('build-stamp'), 'utf8');
    const fits = (worker: WorkerState | undefined): boolean =>
      isAlive(worker?.process) &&
      worker?.build === build &&
      worker.port === server.port &&
      (!pin || (worker.pinned && JSON.stringify(worker.settings) === JSON.stringify(this.config.settings)));
    if (fits(await this.state.worker(queue))) return;

    await this.locked(async () => {
      const old = await this.state.worker(queue);
      if (fits(old)) return;
      const note = await this.state.note(queue);
      if (
        old &&
        note?.failure &&
        note.pid === old.process?.pid &&
        this.started.has(note.pid) &&
        (await this.runningServer())
      ) {
        if (++this.failures >= 3) throw new SonicError(`The background worker could not run: ${note.failure}`);
      }
      const settings = queue === this.queue && (pin || !old?.pinned) ? this.config.settings : old?.settings;
      if (!settings) throw new SonicError(`No worker is known for the task queue ${queue}.`);
      // Without the threshold, glibc keeps the memory of every request's frames and sound.
      const env = {
        MALLOC_MMAP_THRESHOLD_: '131072',
        ...this.env,
        ...keyVariablesOf(queue, settings, this.config.apiKeys),
      };

      await endProcess(old?.process, old?.port === server.port ? WORKER_GRACE_MS : 0);
      const next: WorkerState = { settings, build, port: server.port, pinned: pin || (old?.pinned ?? false) };
      await this.state.saveWorker(queue, next);
      const args = [builtFile('src/embedded-temporal/worker-process.js'), this.state.home, queue];
      const started = spawnDetached(process.execPath, args, this.state.logOf(`worker-${queue}`), env);
      this.started.add(started.pid);
      await this.state.saveWorker(queue, { ...next, process: started });
    });
  }

  /** Starts a server and a worker that stay until `down`, and returns once the worker is ready. */
  async up(work: WorkContext): Promise<ServerState> {
    const server = await this.ensureServer(work);
    // Only one set of settings may serve the `sonic` queue.
    await this.stopWorkers((queue, worker) => worker.pinned && queue !== this.queue);
    for (; ; await sleep(100, undefined, { signal: work.signal })) {
      await this.ensureWorker(this.queue, server, true);
      const [worker, note] = [await this.state.worker(this.queue), await this.state.note(this.queue)];
      if (note?.metricsPort && note.pid === worker?.process?.pid) return server;
    }
  }

  /** False if nothing was running. */
  async down(): Promise<boolean> {
    if (!(await this.state.server())) return false;
    return this.locked(async () => {
      const server = await this.state.server();
      const workers = await this.stopWorkers(() => true);
      const running = workers > 0 || isAlive(server?.keeper) || isAlive(server?.temporal);
      await endProcess(server?.keeper, 10_000);
      await endProcess((await this.state.server())?.temporal, 5000);
      return running;
    });
  }

  /** The Prometheus text of this configuration's worker; empty while there is none. */
  async workerMetrics(): Promise<string> {
    const [worker, note] = [await this.state.worker(this.queue), await this.state.note(this.queue)];
    if (!isAlive(worker?.process) || !note?.metricsPort || note.pid !== worker?.process?.pid) return '';
    return (await fetch(`http://127.0.0.1:${note.metricsPort}/metrics`)).text();
  }

  private readonly started = new Set<number>();
  private failures = 0;

  private async stopWorkers(chosen: (queue: string, worker: WorkerState) => boolean): Promise<number> {
    const workers = [...(await this.state.workers())].filter(([queue, worker]) => chosen(queue, worker));
    const alive = workers.filter(([, worker]) => isAlive(worker.process)).length;
    const graceMs = (await this.runningServer()) ? WORKER_GRACE_MS : 0;
    await Promise.all(
      workers.map(async ([queue, worker]) => {
        await endProcess(worker.process, graceMs);
        await this.state.saveWorker(queue, { ...worker, process: undefined, pinned: false });
      }),
    );
    return alive;
  }

  private locked<T>(action: () => Promise<T>): Promise<T> {
    // Whoever takes the lock over finds what was started so far in the state files.
    return withLock(join(this.state.folder, 'start'), START_LOCK, action);
  }
}
