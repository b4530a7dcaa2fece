import { EMBEDDING_MODELS } from '../embeddings/models.js';
import type { ModelFiles, ModelInput, ModelOutput } from '../onnx/inference.js';
import { SCREEN_MODELS } from '../screen/models.js';
import { SPEAKER_MODELS } from '../speakers/models.js';
import { SPEECH_MODELS } from '../speech/models.js';

/** What a child process can load, and the pool calls by name. */
export const MODELS = { ...EMBEDDING_MODELS, ...SPEECH_MODELS, ...SPEAKER_MODELS, ...SCREEN_MODELS };

export type ModelName = keyof typeof MODELS;
export type OutputOf<Name extends ModelName> = ModelOutput<(typeof MODELS)[Name]>;

export interface InferenceRequest<Name extends ModelName = ModelName> {
  model: Name;
  files: ModelFiles;
  input: ModelInput<(typeof MODELS)[Name]>;
}

export type Reply = { output: unknown } | { error: string; permanent: boolean };
