import type { Infer, ModelFiles } from '../onnx/inference.js';
import { firstOutput, loadOnnx, openOnnxSession } from '../onnx/runtime.js';

type SoundModel = (samples: Float32Array) => Promise<Float32Array>;

async function open(
  { runtime, weights }: ModelFiles,
  inputOf: (samples: Float32Array) => [values: Float32Array, dims: number[]],
): Promise<SoundModel> {
  const onnx = loadOnnx(runtime);
  const session = await openOnnxSession(onnx, weights);
  return async (samples) => {
    const feeds = { [session.inputNames[0] ?? '']: new onnx.Tensor(...inputOf(samples)) };
    return (await firstOutput(session, feeds)).data as Float32Array;
  };
}

export const SPEAKER_MODELS = {
  /** For each frame of ten seconds of sound, the log probability of each set of speakers. */
  speaker_segmentation: (files: ModelFiles) => open(files, (samples) => [samples, [1, 1, samples.length]]),
  /** Numbers that describe the one voice in some sound. */
  speaker_embedding: async (files: ModelFiles) => {
    const { MEL_BANDS, melBands } = await import('./mel-bands.js');
    return open(files, (samples) => {
      const bands = melBands(samples);
      return [bands, [1, bands.length / MEL_BANDS, MEL_BANDS]];
    });
  },
};

export type InferSpeakers = Infer<typeof SPEAKER_MODELS>;
