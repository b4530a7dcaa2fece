import type { Tensor } from '../../onnx/runtime.js';

export const START_TOKEN = 1;
export const END_TOKEN = 2;

/** An utterance as the encoder has described it, frame by frame. */
export interface Encoded {
  frames: Tensor;
  maxTokens: number;
}

/** The likeliest token at each step, up to the end token or one past `maxTokens`, and their summed log probability. */
export interface Decoded {
  tokens: number[];
  logProbability: number;
}

export type Decoder = (utterances: Encoded[]) => Promise<Decoded[]>;

export function hasEnded({ tokens }: Decoded, { maxTokens }: Encoded): boolean {
  return tokens.at(-1) === END_TOKEN || tokens.length > maxTokens;
}
