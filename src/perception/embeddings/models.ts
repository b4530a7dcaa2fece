import type { ModelFiles } from '../onnx/inference.js';
import { loadOnnx } from '../onnx/runtime.js';

export const EMBEDDING_MODELS = {
  embeddings: async ({ runtime, weights }: ModelFiles) =>
    (await import('./embedder.js')).openEmbedder(loadOnnx(runtime), weights),
};
