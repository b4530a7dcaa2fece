import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { secondsIn } from '../../../domain/recording.js';
import { graphOf } from '../../onnx/model-file.js';
import { firstOutput, type Onnx, openOnnxSession } from '../../onnx/runtime.js';
import { openBatchDecoder } from './batch-decoder.js';
import { batchGraphsOf } from './batch-graphs.js';
import { type Decoder, END_TOKEN, type Encoded } from './decoder.js';
import { openPlainDecoder } from './plain-decoder.js';

export interface Recognition {
  text: string;
  /** The geometric mean of the tokens' probabilities, which is low for other languages; 0 if it looped or gave up. */
  confidence: number;
}

/** Quicker than anyone speaks, so reaching it means that the model is stuck in a loop. */
const MAX_TOKENS_PER_SEC = 8;
/** Slower than anyone speaks. The model often stops at once on another language, and is sure of doing so. */
const MIN_TOKENS_PER_SEC = 0.5;

/** Hears several utterances in one call, which is quicker. What it makes of one does not depend on the others. */
export async function openMoonshine(
  onnx: Onnx,
  folder: string,
): Promise<(utterances: Float32Array[]) => Promise<Recognition[]>> {
  const pieces = readPieces(await readFile(join(folder, 'tokenizer.bin')));
  const encoder = await openOnnxSession(onnx, join(folder, 'encoder_model.onnx'));
  const decode = await openDecoder(onnx, join(folder, 'decoder_model_merged.onnx'));

  return async (utterances) => {
    const encoded: Encoded[] = [];
    for (const samples of utterances) {
      const frames = await firstOutput(encoder, { input_values: new onnx.Tensor(samples, [1, samples.length]) });
      encoded.push({ frames, maxTokens: 4 + secondsIn([samples]) * MAX_TOKENS_PER_SEC });
    }
    return (await decode(encoded)).map(({ tokens, logProbability }, i) => {
      const leastTokens = secondsIn([utterances[i] as Float32Array]) * MIN_TOKENS_PER_SEC;
      const plausible = tokens.at(-1) === END_TOKEN && tokens.length - 2 >= leastTokens;
      const bytes = Buffer.concat(tokens.flatMap((token) => pieces[token] ?? []));
      return {
        text: bytes.toString().replaceAll('▁', ' ').trim(),
        confidence: plausible ? Math.exp(logProbability / (tokens.length - 1)) : 0,
      };
    });
  };
}

async function openDecoder(onnx: Onnx, file: string): Promise<Decoder> {
  const graphs = batchGraphsOf(graphOf(await readFile(file)));
  return graphs ? openBatchDecoder(onnx, graphs) : openPlainDecoder(onnx, file);
}

/** tokenizer.bin holds each token's bytes after their length, which takes a second byte from 128 on. */
function readPieces(file: Buffer): Buffer[] {
  const pieces: Buffer[] = [];
  for (let at = 0; at < file.length; ) {
    const first = file.readUInt8(at++);
    const length = first < 128 ? first : file.readUInt8(at++) * 128 + first - 128;
    const piece = file.subarray(at, at + length);
    const byte = /^<0x(..)>$/.exec(piece.toString())?.[1];
    pieces.push(byte ? Buffer.from(byte, 'hex') : /^<.+>$/.test(piece.toString()) ? Buffer.alloc(0) : piece);
    at += length;
  }
  return pieces;
}
