import { mkdir, rm, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { statFresh } from '../files/fresh.js';
import { ifExists, listFolder } from '../files/missing.js';
import { explainWriteError } from '../files/write-errors.js';
import { type ProcessId, processSchema } from '../process/liveness.js';
import { readStored, writeStored } from '../store/stored-file.js';
import type { Service } from '../temporal/service.js';
import { buildSchema } from './build.js';
import { FirstRelease } from './first-release.js';

const serverSchema = z.object({
  /** The supervisor. Its log and its `.used` file go by this name too, which other versions of Sonic read. */
  keeper: processSchema,
  temporal: processSchema.optional(),
  port: z.number(),
  uiPort: z.number(),
  ready: z.boolean(),
  /** Of the Sonic that the supervisor belongs to. Release 1.0 gave none. */
  version: z.string().optional(),
});
export type ServerState = z.infer<typeof serverSchema>;

// Other versions of Sonic read and rewrite these files. So fields may only be added, and unknown ones are kept.
const workerSchema = z.looseObject({
  /** Kept after the worker has gone, so that any command can bring it back for a run that still needs it. */
  settings: z.record(z.string(), z.unknown()),
  process: processSchema.optional(),
  /** What it was started from. Absent for a worker of release 1.0. */
  build: buildSchema.optional(),
  /** What it connects to. */
  port: z.number(),
  /** Started by `sonic up`: it also polls the `sonic` queue, and does not stop when idle. */
  pinned: z.boolean(),
  /** The queue was release 1.0's, and is handed back once nothing is open on it. */
  borrowed: z.boolean().optional(),
});
export type WorkerState = z.infer<typeof workerSchema>;

const noteSchema = z.object({
  /** Given for as long as it takes work. */
  metricsPort: z.number().optional(),
  /** It has finished a step or run for a good while, so its death is not one more of a series. */
  proven: z.boolean().optional(),
  failure: z.string().optional(),
  pid: z.number(),
});
/** What a worker says of itself. */
export type WorkerNote = z.infer<typeof noteSchema>;

export type Ports = Pick<ServerState, 'port' | 'uiPort'>;
export const USUAL_PORTS: Ports = { port: 7233, uiPort: 8233 };

export const TICK_MS = 1000;

export function idleMs(env: NodeJS.ProcessEnv): number {
  return (Number(env.SONIC_IDLE_SEC) || 300) * 1000;
}

export function serviceOf({ port, uiPort }: ServerState): Service {
  return { connection: { address: `127.0.0.1:${port}` }, namespace: 'default', uiUrl: `http://127.0.0.1:${uiPort}` };
}

/** The files by which commands, the embedded Temporal server and its workers find each other. */
export class EmbeddedState {
  readonly folder: string;
  readonly database: string;
  readonly firstRelease: FirstRelease;

  constructor(readonly home: string) {
    this.folder = join(home, 'temporal');
    this.database = join(this.folder, 'temporal.db');
    this.firstRelease = new FirstRelease(this.folder);
  }

  logOf(name: string): string {
    return join(this.home, 'logs', `${name}.log`);
  }

  server(): Promise<ServerState | undefined> {
    return readStored(join(this.folder, 'server.json'), serverSchema);
  }

  saveServer(state: ServerState): Promise<void> {
    return writeStored(join(this.folder, 'server.json'), state);
  }

  async worker(queue: string): Promise<WorkerState | undefined> {
    return (await readStored(this.workerFile(queue), workerSchema)) ?? this.firstRelease.worker(queue);
  }

  async saveWorker(queue: string, worker: WorkerState): Promise<void> {
    if (worker.build) {
      await this.firstRelease.keepOff(queue, worker.pinned);
      await writeStored(this.workerFile(queue), worker);
    }
    await this.firstRelease.show(queue, worker);
  }

  /** Lets release 1.0 start its own worker for a queue again. */
  async handBack(queue: string): Promise<void> {
    await rm(this.workerFile(queue), { force: true });
    await this.firstRelease.letOn(queue);
  }

  /** What the given worker of a queue has said, if anything. */
  async note(queue: string, worker: ProcessId | undefined): Promise<WorkerNote | undefined> {
    const note = await readStored(this.workerFile(`${queue}.note`), noteSchema);
    return note?.pid === worker?.pid ? note : undefined;
  }

  saveNote(queue: string, note: Omit<WorkerNote, 'pid'>): Promise<void> {
    return writeStored(this.workerFile(`${queue}.note`), { ...note, pid: process.pid });
  }

  /** After a reboot, a new worker can have the last one's process id. */
  clearNote(queue: string): Promise<void> {
    return rm(this.workerFile(`${queue}.note`), { force: true });
  }

  async workers(): Promise<Map<string, WorkerState>> {
    const own = (await listFolder(join(this.folder, 'workers'))).flatMap(
      (name) => /^([^.]+)\.json$/.exec(name)?.[1] ?? [],
    );
    const workers = new Map<string, WorkerState>();
    for (const queue of new Set([...own, ...(await this.firstRelease.queues())])) {
      const worker = await this.worker(queue);
      if (worker) workers.set(queue, worker);
    }
    return workers;
  }

  async create(): Promise<void> {
    await mkdir(this.folder, { recursive: true }).catch((error: unknown) => {
      throw explainWriteError(error, `${this.home} (SONIC_HOME)`);
    });
  }

  /** Marks the server or a queue's worker as in use, or the supervisor (`keeper`) as alive. */
  async touch(name: string): Promise<void> {
    const path = this.markOf(name);
    const now = new Date();
    try {
      if (!(await ifExists(utimes(path, now, now).then(() => true)))) await ifExists(writeFile(path, ''));
    } catch (error) {
      throw explainWriteError(error, path);
    }
  }

  clearMark(name: string): Promise<void> {
    return rm(this.markOf(name), { force: true });
  }

  /** When it was last touched, by the clock of the host that did so. */
  async usedAtMs(name: string): Promise<number | undefined> {
    return (await statFresh(this.markOf(name)))?.mtimeMs;
  }

  /** Infinite if it was never used, or if the whole folder has been removed. */
  async unusedMs(name: string): Promise<number> {
    return Date.now() - ((await this.usedAtMs(name)) ?? Number.NEGATIVE_INFINITY);
  }

  private markOf(name: string): string {
    return join(this.folder, `${name}.used`);
  }

  private workerFile(name: string): string {
    return join(this.folder, 'workers', `${name}.json`);
  }
}
