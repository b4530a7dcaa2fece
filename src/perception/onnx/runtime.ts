import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Ort from 'onnxruntime-common';
import { messageOf, SonicError } from '../../domain/errors.js';

export type Onnx = typeof Ort;
export type OnnxSession = Ort.InferenceSession;
export type Tensor = Ort.Tensor;
export type SessionOptions = Ort.InferenceSession.SessionOptions;

/** Optimising a small model takes longer than it saves in a few calls. */
export const QUICK_TO_LOAD: SessionOptions = { graphOptimizationLevel: 'disabled' };

/** Loads the runtime from its asset's folder. */
export function loadOnnx(folder: string): Onnx {
  try {
    const onnx: Onnx = createRequire(join(folder, 'index.js'))('onnxruntime-node');
    onnx.env.logLevel = 'error';
    return onnx;
  } catch (error) {
    throw new SonicError(
      `ONNX Runtime in ${folder} does not load on ${process.platform}-${process.arch}: ${messageOf(error).split('\n')[0]}. ` +
        'It needs Linux with glibc or macOS on Apple silicon. There, delete that folder to fetch it again.',
    );
  }
}

/** One thread a session: the pool runs a process for each core, which wastes less than threads that wait on each other. */
export function openOnnxSession(
  onnx: Onnx,
  model: string | Uint8Array,
  options?: SessionOptions,
): Promise<OnnxSession> {
  return onnx.InferenceSession.create(model as string, {
    intraOpNumThreads: 1,
    interOpNumThreads: 1,
    logSeverityLevel: 3,
    // Inputs differ in size from call to call, so a plan for each size only holds memory.
    enableMemPattern: false,
    ...options,
  });
}

/** Runs a model whose first output is all that matters. */
export async function firstOutput(session: OnnxSession, feeds: Record<string, Tensor>): Promise<Tensor> {
  const name = session.outputNames[0] ?? '';
  return outputOf(await session.run(feeds, [name]), name);
}

export function outputOf(outputs: Ort.InferenceSession.ReturnType, name: string): Tensor {
  const tensor = outputs[name];
  if (!tensor) throw new SonicError(`The model has no output named ${name}. Check perception.weights.`);
  return tensor;
}
