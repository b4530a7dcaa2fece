import { type Onnx, openOnnxSession, outputOf } from '../onnx/runtime.js';
import { FRAME_SAMPLES } from './utterances.js';

const CONTEXT_SAMPLES = 64;
const ROW = CONTEXT_SAMPLES + FRAME_SAMPLES;

/** Gives the probability of a voice in each frame. */
export async function openSilero(onnx: Onnx, file: string): Promise<(samples: Float32Array) => Promise<Float32Array>> {
  const session = await openOnnxSession(onnx, file);
  const state = new onnx.Tensor(new Float32Array(128), [1, 1, 128]);
  return async (samples) => {
    const frames = Math.ceil(samples.length / FRAME_SAMPLES);
    const padded = new Float32Array(CONTEXT_SAMPLES + frames * FRAME_SAMPLES);
    padded.set(samples, CONTEXT_SAMPLES);
    const rows = new Float32Array(frames * ROW);
    for (let i = 0; i < frames; i++) rows.set(padded.subarray(i * FRAME_SAMPLES, i * FRAME_SAMPLES + ROW), i * ROW);
    const outputs = await session.run({ input: new onnx.Tensor(rows, [frames, ROW]), h: state, c: state });
    return outputOf(outputs, 'speech_probs').data as Float32Array;
  };
}
