import type { Infer, ModelFiles } from '../onnx/inference.js';
import { loadOnnx } from '../onnx/runtime.js';

export const SCREEN_MODELS = {
  screen_text: async ({ runtime, weights }: ModelFiles) =>
    (await import('./ocr.js')).openOcr(loadOnnx(runtime), weights),
};

export type InferScreen = Infer<typeof SCREEN_MODELS>;
