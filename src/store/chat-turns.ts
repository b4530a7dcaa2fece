import { join } from 'node:path';
import { z } from 'zod';
import { spanSchema } from '../domain/evidence.js';
import { fileNameFor } from '../files/hash.js';
import type { Store } from './store.js';
import { readStored, writeStored } from './stored-file.js';

/** A question and its answer in a chat that a client keeps. */
export const chatTurnSchema = z.object({
  query: z.string(),
  response: z.string(),
  /** Where the answer first cites each recording. Empty for an answer that Sonic did not give. */
  cited: z.array(spanSchema.extend({ recording_id: z.string() })),
});
export type ChatTurn = z.infer<typeof chatTurnSchema>;

const pathOf = (store: Store, thread: string): string => join(store.home, 'threads', `${fileNameFor(thread)}.json`);

/** The turns that came before the first run of a thread over many recordings, oldest first. */
export async function readOpening(store: Store, thread: string): Promise<ChatTurn[]> {
  return (await readStored(pathOf(store, thread), z.array(chatTurnSchema), store.onDamage)) ?? [];
}

export function writeOpening(store: Store, thread: string, turns: ChatTurn[]): Promise<void> {
  return writeStored(pathOf(store, thread), turns);
}
