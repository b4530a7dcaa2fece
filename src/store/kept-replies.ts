import { join } from 'node:path';
import { z } from 'zod';
import type { RunRecord } from '../domain/run.js';
import { removeFresh } from '../files/fresh.js';
import { hashOf } from '../files/hash.js';
import { listFolder } from '../files/missing.js';
import type { Store } from './store.js';
import { readStored, writeStored } from './stored-file.js';

/** The model's replies to one request's attempts, kept until one of them completes, so that none is paid for twice. */
export class KeptReplies {
  private readonly folder: string;

  constructor(
    private readonly store: Store,
    recordingId: string,
    { run_id, batch, input, thread }: RunRecord,
  ) {
    // A row keeps its run's id from one attempt to the next. Any other run gets a new one.
    const request = batch === undefined ? [{ ...(input as object), stream: undefined }, thread] : run_id;
    this.folder = join(store.folderOf(recordingId), 'replies', hashOf(request));
  }

  async any(): Promise<boolean> {
    return (await listFolder(this.folder)).length > 0;
  }

  read(key: string): Promise<unknown> {
    return readStored(join(this.folder, `${key}.json`), z.unknown(), this.store.onDamage);
  }

  write(key: string, reply: unknown): Promise<void> {
    return writeStored(join(this.folder, `${key}.json`), reply);
  }

  clear(): Promise<void> {
    return removeFresh(this.folder);
  }
}
