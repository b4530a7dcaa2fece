import type { ModelFiles } from '../onnx/inference.js';
import { loadOnnx, QUICK_TO_LOAD } from '../onnx/runtime.js';

export const EMBEDDING_MODELS = {
  embeddings: async ({ runtime, weights, isBrief }: ModelFiles) =>
    (await import('./embedder.js')).openEmbedder(loadOnnx(runtime), weights, isBrief ? QUICK_TO_LOAD : undefined),
};
