import type { Infer, ModelFiles } from '../onnx/inference.js';
import { loadOnnx } from '../onnx/runtime.js';

export const SPEECH_MODELS = {
  voice_detection: async ({ runtime, weights }: ModelFiles) =>
    (await import('./silero.js')).openSilero(loadOnnx(runtime), weights),
  english_speech: async ({ runtime, weights }: ModelFiles) =>
    (await import('./moonshine/moonshine.js')).openMoonshine(loadOnnx(runtime), weights),
  whisper: async ({ weights }: ModelFiles) => (await import('./whisper.js')).openWhisper(weights),
};

export type InferSpeech = Infer<typeof SPEECH_MODELS>;
