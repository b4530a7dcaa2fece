import { join } from 'node:path';
import type { Config } from '../config/load-config.js';
import { SonicError } from '../domain/errors.js';
import { settingsSchema } from '../domain/settings.js';
import { explainWriteError } from '../files/write-errors.js';
import { Deaths } from '../process/deaths.js';
import { type Detached, describeEnd, spawnDetached } from '../process/detached.js';
import { endProcess, isAlive, isSameProcess } from '../process/liveness.js';
import { type Build, buildAfter, isNewer, ownBuild, replaces } from './build.js';
import { assertRoom } from './disk-room.js';
import { keyVariablesOf } from './queue.js';
import { isRunning } from './start-server.js';
import type { EmbeddedState, ServerState, WorkerState } from './state.js';

const GRACE_MS = 35_000;

/** The worker that a command needs. */
export interface Need {
  queue: string;
  server: ServerState;
  /** It must also poll the `sonic` queue, with this command's settings, and stay. */
  pin: boolean;
}

/** The background workers, one for each task queue. Hold the start lock to change them. */
export class Workers {
  /** The last worker that this process started for each queue, and the server that it was given. */
  private readonly started = new Map<string, { child: Detached; server: ServerState }>();
  private readonly deaths = new Map<string, Deaths>();

  constructor(
    private readonly state: EmbeddedState,
    private readonly ownQueue: string,
    private readonly config: Config,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Whether a fit worker is `ready`, still `starting`, or `missing`. */
  async look({ queue, server, pin }: Need): Promise<'ready' | 'starting' | 'missing'> {
    const [worker, own] = await Promise.all([this.state.worker(queue), ownBuild()]);
    if (!worker || !isAlive(worker.process) || worker.port !== server.port || replaces(own, worker.build))
      return 'missing';
    if (pin && !(worker.pinned && JSON.stringify(worker.settings) === JSON.stringify(this.config.settings)))
      return 'missing';
    return (await this.state.note(queue, worker.process))?.metricsPort ? 'ready' : 'starting';
  }

  /** Starts a worker, in place of the one that the queue has. Throws if those before it kept dying. */
  async replace({ queue, server, pin }: Need): Promise<void> {
    await this.countDeath(queue, server);
    const old = await this.state.worker(queue);
    const own = await ownBuild();
    const build = await buildAfter(old?.build, own);
    const takesOwnSettings = queue === this.ownQueue && (pin || !(old?.pinned || build !== own));
    const settings = takesOwnSettings ? this.config.settings : old?.settings;
    if (!settings) throw new SonicError(`No worker is known for the task queue ${queue}.`);
    const env = this.envFor(queue, settings, old?.build);

    await endProcess(old?.process, old?.port === server.port ? GRACE_MS : 0);
    await this.state.clearNote(queue);
    const borrowed = old !== undefined && queue !== this.ownQueue && (old.borrowed ?? !old.build);
    const next = { ...old, settings, build, port: server.port, pinned: pin || (old?.pinned ?? false), borrowed };
    const args = [join(build.folder, 'src/embedded-temporal/worker-process.js'), this.state.home, queue];
    const logPath = this.state.logOf(`worker-${queue}`);
    const child = await spawnDetached(process.execPath, args, {
      logPath,
      env,
      record: (id) => this.state.saveWorker(queue, { ...next, process: id }),
    }).catch((error: unknown) => {
      throw explainWriteError(error, logPath);
    });
    this.started.set(queue, { child, server });
  }

  /** The queue and version of a worker that a newer Sonic's `up` has pinned, and that this one must leave in place. */
  async pinnedByNewer(): Promise<{ queue: string; version: string } | undefined> {
    const own = await ownBuild();
    for (const [queue, { pinned, build }] of await this.state.workers()) {
      const { version } = await buildAfter(build, own);
      if (pinned && isNewer(version, own.version)) return { queue, version };
    }
    return undefined;
  }

  /** Stops and unpins the chosen workers, and returns how many were running. */
  async stop(chosen: (queue: string, worker: WorkerState) => boolean): Promise<number> {
    const workers = [...(await this.state.workers())].filter(([queue, worker]) => chosen(queue, worker));
    const alive = workers.filter(([, worker]) => isAlive(worker.process)).length;
    const graceMs = isRunning(await this.state.server()) ? GRACE_MS : 0;
    await Promise.all(workers.map(([, worker]) => endProcess(worker.process, graceMs)));
    for (const [queue] of workers) {
      // Read again: on its way out it may have handed its queue back.
      const worker = await this.state.worker(queue);
      if (worker?.pinned) await this.state.saveWorker(queue, { ...worker, process: undefined, pinned: false });
    }
    return alive;
  }

  private envFor(queue: string, stored: unknown, last: Build | undefined): NodeJS.ProcessEnv {
    const settings = settingsSchema.safeParse(stored).data;
    if (!settings)
      throw new SonicError(
        `That run has settings that only Sonic ${last?.version ?? '1.0'} knows. Follow it with that version.`,
      );
    // Without the threshold, glibc keeps the memory of every request's frames and sound.
    return { MALLOC_MMAP_THRESHOLD_: '131072', ...this.env, ...keyVariablesOf(queue, settings, this.config.apiKeys) };
  }

  private async countDeath(queue: string, server: ServerState): Promise<void> {
    const last = this.started.get(queue);
    this.started.delete(queue);
    if (!last || isAlive(last.child.id)) return;
    const deaths = this.deaths.get(queue) ?? new Deaths();
    this.deaths.set(queue, deaths);
    const note = await this.state.note(queue, last.child.id);
    if (note?.proven) deaths.forget();
    const blameless = !isSameProcess(last.server.temporal, server.temporal);
    if (!deaths.isLastStraw(await last.child.ending(), { blameless })) return;
    await assertRoom(this.state.folder);
    const why = note?.failure ? `${note.failure}\nIts log is ${last.child.logPath}.` : await describeEnd(last.child);
    throw new SonicError(
      `The background worker could not run: ${why}\nFix that, and run the command again; open runs are kept.`,
    );
  }
}
