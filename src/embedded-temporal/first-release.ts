// Release 1.0 replaces any worker that is not of its own build, and its code cannot be changed. Two of its habits keep
// it from doing harm. It uses a live worker whose QUEUE.worker.json bears its own build stamp. And before it stops or
// starts a worker it reads QUEUE.note.json, and gives up with "Upgrade Sonic" if that file's format is a later one.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { TASK_QUEUE } from '../domain/run.js';
import { writeAtomically } from '../files/atomic-write.js';
import { listFolder } from '../files/missing.js';
import { processSchema } from '../process/liveness.js';
import { readStored, writeStored } from '../store/stored-file.js';

const RELEASE_STAMP = '483a53503a621eea8f69fef1a01c7fd82c96536ab61d5ed265cc39d78b6c408c';
const LATER_FORMAT = JSON.stringify({ version: 2, data: 'A later Sonic works on this task queue.' });

const workerSchema = z.object({
  settings: z.record(z.string(), z.unknown()),
  process: processSchema.optional(),
  port: z.number(),
  pinned: z.boolean(),
});
type Worker = z.infer<typeof workerSchema>;

/** The files in which release 1.0 looks for workers. */
export class FirstRelease {
  constructor(private readonly folder: string) {}

  async queues(): Promise<string[]> {
    const queues = (await listFolder(this.folder)).flatMap((name) => /^(.*)\.worker\.json$/.exec(name)?.[1] ?? []);
    return queues.filter((queue) => queue !== TASK_QUEUE);
  }

  worker(queue: string): Promise<Worker | undefined> {
    return readStored(this.workerFile(queue), workerSchema);
  }

  /** Describes a worker so that the release takes it for its own: it then uses it, and its `down` stops it. */
  async show(queue: string, { settings, process, port, pinned }: Worker): Promise<void> {
    const path = this.workerFile(queue);
    const build = (await readStored(path, z.object({ build: z.string() })))?.build ?? RELEASE_STAMP;
    // It drops the settings that it does not know, and this is the only one with values that it would refuse.
    const model = settings.model as { media_format?: string } | undefined;
    const media_format = model?.media_format === 'images' ? 'images' : 'video';
    await writeStored(path, {
      settings: { ...settings, model: { ...model, media_format } },
      process,
      build,
      port,
      pinned,
    });
  }

  /** Stops the release from starting or replacing a queue's worker, and if that is pinned, from pinning its own. */
  async keepOff(queue: string, pinned: boolean): Promise<void> {
    for (const name of pinned ? [queue, TASK_QUEUE] : [queue]) await writeAtomically(this.barOf(name), LATER_FORMAT);
  }

  isKeptOff(queue: string): boolean {
    return existsSync(this.barOf(queue));
  }

  letOn(queue: string): Promise<void> {
    return rm(this.barOf(queue), { force: true });
  }

  private barOf(queue: string): string {
    // Its `up` stops other pinned workers before it reads any note, but only after it has read every worker's file.
    return queue === TASK_QUEUE ? this.workerFile(queue) : join(this.folder, `${queue}.note.json`);
  }

  private workerFile(queue: string): string {
    return join(this.folder, `${queue}.worker.json`);
  }
}
