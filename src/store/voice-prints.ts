import { join } from 'node:path';
import { z } from 'zod';
import { spanSchema } from '../domain/evidence.js';
import type { VoicePrint } from '../domain/speakers.js';
import { removeFresh } from '../files/fresh.js';
import { listFolder } from '../files/missing.js';
import type { Store } from './store.js';
import { readStored, writeStored } from './stored-file.js';

const printsSchema = z.array(
  z.object({
    track: z.number(),
    turns: z.array(spanSchema),
    aloneSec: z.number(),
    /** Signed bytes in base64. Only the direction matters. */
    vector: z.string(),
  }),
);

/** A recording's voice prints, as made with one set of weights. They are stored window by window. */
export class VoicePrints {
  private readonly folder: string;

  constructor(
    private readonly store: Store,
    recordingId: string,
    key: string,
  ) {
    this.folder = join(store.folderOf(recordingId), `voices-${key}`);
  }

  /** The windows that are stored, in order. */
  async windows(): Promise<number[]> {
    return (await listFolder(this.folder))
      .filter((name) => /^\d+\.json$/.test(name))
      .map((name) => Number.parseInt(name, 10))
      .sort((a, b) => a - b);
  }

  /** A damaged window is removed, so that the next run makes it again. */
  async read(window: number): Promise<VoicePrint[] | undefined> {
    const prints = await readStored(this.pathOf(window), printsSchema, this.store.onDamage);
    if (!prints) await removeFresh(this.pathOf(window));
    return prints?.map((print) => ({
      ...print,
      vector: Float32Array.from(new Int8Array(Buffer.from(print.vector, 'base64'))),
    }));
  }

  write(window: number, prints: VoicePrint[]): Promise<void> {
    const packed = prints.map((print) => {
      const largest = Math.max(...print.vector.map(Math.abs));
      const bytes = Int8Array.from(print.vector, (value) => Math.round((127 * value) / largest));
      return { ...print, vector: Buffer.from(bytes.buffer).toString('base64') };
    });
    return writeStored(this.pathOf(window), packed);
  }

  private pathOf(window: number): string {
    return join(this.folder, `${window}.json`);
  }
}
