import { mkdir, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { settingsSchema } from '../domain/settings.js';
import { ifExists, listFolder } from '../files/missing.js';
import { explainWriteError } from '../files/write-errors.js';
import { processSchema } from '../process/liveness.js';
import { readStored, writeStored } from '../store/stored-file.js';
import type { Service } from '../temporal/service.js';

const serverSchema = z.object({
  /** The supervisor. Its log and its `.used` file go by this name too, which other versions of Sonic read. */
  keeper: processSchema,
  temporal: processSchema.optional(),
  port: z.number(),
  uiPort: z.number(),
  ready: z.boolean(),
});
export type ServerState = z.infer<typeof serverSchema>;

const workerSchema = z.object({
  /** Kept after the worker has gone, so that any command can bring it back for a run that still needs it. */
  settings: settingsSchema,
  process: processSchema.optional(),
  /** What it was started from and connects to. A worker for which either is outdated is replaced. */
  build: z.string(),
  port: z.number(),
  /** Started by `sonic up`: it also polls the `sonic` queue, and does not stop when idle. */
  pinned: z.boolean(),
});
export type WorkerState = z.infer<typeof workerSchema>;

const noteSchema = z.object({ metricsPort: z.number().optional(), failure: z.string().optional(), pid: z.number() });
/** What a worker says of itself. */
export type WorkerNote = z.infer<typeof noteSchema>;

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

  constructor(readonly home: string) {
    this.folder = join(home, 'temporal');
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

  worker(queue: string): Promise<WorkerState | undefined> {
    return readStored(join(this.folder, `${queue}.worker.json`), workerSchema);
  }

  saveWorker(queue: string, state: WorkerState): Promise<void> {
    return writeStored(join(this.folder, `${queue}.worker.json`), state);
  }

  note(queue: string): Promise<WorkerNote | undefined> {
    return readStored(join(this.folder, `${queue}.note.json`), noteSchema);
  }

  saveNote(queue: string, note: Omit<WorkerNote, 'pid'>): Promise<void> {
    return writeStored(join(this.folder, `${queue}.note.json`), { ...note, pid: process.pid });
  }

  async workers(): Promise<Map<string, WorkerState>> {
    const workers = new Map<string, WorkerState>();
    for (const name of await listFolder(this.folder)) {
      const queue = /^(.*)\.worker\.json$/.exec(name)?.[1];
      const state = queue && (await this.worker(queue));
      if (queue && state) workers.set(queue, state);
    }
    return workers;
  }

  async create(): Promise<void> {
    await mkdir(this.folder, { recursive: true }).catch((error: unknown) => {
      throw explainWriteError(error, `${this.home} (SONIC_HOME)`);
    });
  }

  /** Marks the server or a queue's worker as in use. */
  async touch(name: string): Promise<void> {
    const path = join(this.folder, `${name}.used`);
    const now = new Date();
    if (!(await ifExists(utimes(path, now, now).then(() => true)))) await ifExists(writeFile(path, ''));
  }

  /** Infinite if it was never used, or if the whole folder has been removed. */
  async unusedMs(name: string): Promise<number> {
    return (
      Date.now() - ((await ifExists(stat(join(this.folder, `${name}.used`))))?.mtimeMs ?? Number.NEGATIVE_INFINITY)
    );
  }
}
