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
  voice_detection: async ({ runtime, weights }: ModelFiles) =>
    (await import('./silero.js')).openSilero(loadOnnx(runtime), weights),
  english_speech: async ({ runtime, weights }: ModelFiles) =>
    (await import('./moonshine.js')).openMoonshine(loadOnnx(runtime), weights),
  whisper: async ({ weights }: ModelFiles) => (await import('./whisper.js')).openWhisper(weights),
  screen_text: async ({ runtime, weights }: ModelFiles) =>
    (await import('./ocr.js')).openOcr(loadOnnx(runtime), weights),
};

export type ModelName = keyof typeof MODELS;
type Model<Name extends ModelName> = Awaited<ReturnType<(typeof MODELS)[Name]>>;
type InputOf<Name extends ModelName> = Parameters<Model<Name>>[0];
export type OutputOf<Name extends ModelName> = Awaited<ReturnType<Model<Name>>>;

/** Runs a model somewhere else. */
export type Infer = <Name extends ModelName>(model: Name, input: InputOf<Name>) => Promise<OutputOf<Name>>;

export interface Call<Name extends ModelName = ModelName> {
  model: Name;
  files: ModelFiles;
  input: InputOf<Name>;
}

export type Reply = { output: unknown } | { error: string; permanent: boolean };
