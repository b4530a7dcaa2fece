import { messageOf, SonicError } from '../../domain/errors.js';
import { type InferenceRequest, MODELS, type ModelName, type OutputOf, type Reply } from './models.js';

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

/** Runs a call in this process, and keeps its model loaded. */
export async function answer(call: InferenceRequest): Promise<Reply> {
  try {
    const key = `${call.model} ${call.files.weights}`;
    const model = loaded.get(key) ?? (await load(call));
    loaded.set(key, model);
    return { output: await model(call.input as never) };
  } catch (error) {
    return { error: messageOf(error), permanent: error instanceof SonicError };
  }
}

export function outputOrThrow<Name extends ModelName>(reply: Reply): OutputOf<Name> {
  if ('error' in reply) throw reply.permanent ? new SonicError(reply.error) : new Error(reply.error);
  return reply.output as OutputOf<Name>;
}

/** Stands in for a pool in a command that makes a few small calls and ends, sooner than a child process would start. */
export const THIS_PROCESS = {
  run: async <Name extends ModelName>(call: InferenceRequest<Name>): Promise<OutputOf<Name>> =>
    outputOrThrow<Name>(await answer({ ...call, files: { ...call.files, isBrief: true } })),
  close: async (): Promise<void> => undefined,
};
