import { loadOnnx } from './onnx.js';

/** The folder of ONNX Runtime, and the file or folder of one model's weights. */
export interface ModelFiles {
  runtime: string;
  weights: string;
}

/** What a child process can load. Each gives a function of one input, which the pool calls by name. */
export const MODELS = {
  embeddings: async ({ runtime, weights }: ModelFiles) =>
    (await import('./embedder.js')).openEmbedder(loadOnnx(runtime), weights),
};

export type ModelName = keyof typeof MODELS;
type Model<Name extends ModelName> = Awaited<ReturnType<(typeof MODELS)[Name]>>;
export type InputOf<Name extends ModelName> = Parameters<Model<Name>>[0];
export type OutputOf<Name extends ModelName> = Awaited<ReturnType<Model<Name>>>;

export interface Call<Name extends ModelName = ModelName> {
  model: Name;
  files: ModelFiles;
  input: InputOf<Name>;
}

export type Reply = { output: unknown } | { error: string; permanent: boolean };
