import { z } from 'zod';
import type { ChatTarget } from '../../client/chats.js';
import type { Library } from '../../client/index.js';
import { NotFoundError } from '../../domain/errors.js';
import { BadParameter } from './errors.js';

export const WHOLE_LIBRARY = 'sonic';
const [COLLECTION, RECORDING] = ['sonic/collection/', 'sonic/recording/'];

export const modelSchema = z.object({
  id: z.string(),
  object: z.literal('model'),
  created: z.number(),
  owned_by: z.string(),
});

export function modelOf(id: string): z.infer<typeof modelSchema> {
  return { id, object: 'model', created: 0, owned_by: 'sonic' };
}

/** Recordings are left out: a thousand would bury the rest in a client's menu. */
export async function modelNames(library: Library): Promise<string[]> {
  return [WHOLE_LIBRARY, ...(await library.collections()).map(({ name }) => COLLECTION + name)];
}

/** What a model's name asks about. */
export async function targetOf(library: Library, model: string): Promise<ChatTarget> {
  let cause = `Use "${WHOLE_LIBRARY}", "${COLLECTION}NAME" or "${RECORDING}NAME".`;
  try {
    if (model === WHOLE_LIBRARY) return {};
    if (model.startsWith(COLLECTION))
      return { collection: (await library.collection(model.slice(COLLECTION.length))).name };
    if (model.startsWith(RECORDING)) return { recordingId: await library.idOf(model.slice(RECORDING.length)) };
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error;
    cause = error.message;
  }
  throw new BadParameter('model', 'model_not_found', `There is no model ${JSON.stringify(model)}. ${cause}`, 404);
}
