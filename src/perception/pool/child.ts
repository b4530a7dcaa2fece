// The entry point of the pool's processes. Each answers one call at a time.
import { messageOf, SonicError } from '../../domain/errors.js';
import { type InferenceRequest, MODELS, type Reply } from './models.js';

type Model = (input: never) => unknown;

const loaded = new Map<string, Model>();

async function load({ model, files }: InferenceRequest): Promise<Model> {
  try {
    return await MODELS[model](files);
  } catch (error) {
    if (error instanceof SonicError) throw error;
    throw new SonicError(
      `The weights at ${files.weights} do not load: ${messageOf(error)}. ` +
        `Check perception.weights.${model} or, if Sonic downloaded them, delete them to fetch them again.`,
    );
  }
}

async function answer(call: InferenceRequest): Promise<Reply> {
  try {
    const key = `${call.model} ${call.files.weights}`;
    const model = loaded.get(key) ?? (await load(call));
    loaded.set(key, model);
    return { output: await model(call.input as never) };
  } catch (error) {
    return { error: messageOf(error), permanent: error instanceof SonicError };
  }
}

process.on('message', async (call: InferenceRequest) => process.send?.(await answer(call)));
process.on('disconnect', () => process.exit());
// Ctrl-C reaches the whole process group, but what becomes of the work is for the parent to decide.
process.on('SIGINT', () => undefined);
