import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SAMPLE_RATE } from '../../domain/recording.js';
import { firstOutput, type Onnx, type OnnxSession, openOnnxSession, outputOf, type Tensor } from '../onnx/runtime.js';

export interface Recognition {
  text: string;
  /** The geometric mean of the tokens' probabilities, which is low for other languages; 0 if it looped or gave up. */
  confidence: number;
}

const START_TOKEN = 1;
const END_TOKEN = 2;
/** Quicker than anyone speaks, so reaching it means that the model is stuck in a loop. */
const MAX_TOKENS_PER_SEC = 8;
/** Slower than anyone speaks. The model often stops at once on another language, and is sure of doing so. */
const MIN_TOKENS_PER_SEC = 0.5;
const PAST = 'past_key_values';

export async function openMoonshine(
  onnx: Onnx,
  folder: string,
): Promise<(samples: Float32Array) => Promise<Recognition>> {
  const pieces = readPieces(await readFile(join(folder, 'tokenizer.bin')));
  const encoder = await openOnnxSession(onnx, join(folder, 'encoder_model.onnx'));
  const decoder = await openOnnxSession(onnx, join(folder, 'decoder_model_merged.onnx'));

  return async (samples) => {
    const heard = await firstOutput(encoder, { input_values: new onnx.Tensor(samples, [1, samples.length]) });
    const feeds: Record<string, Tensor> = { ...emptyCache(onnx, decoder), encoder_hidden_states: heard };
    const sec = samples.length / SAMPLE_RATE;
    const maxTokens = 4 + sec * MAX_TOKENS_PER_SEC;
    const tokens = [START_TOKEN];
    let logProbability = 0;
    while (tokens.at(-1) !== END_TOKEN && tokens.length <= maxTokens) {
      const cached = tokens.length > 1;
      feeds.input_ids = new onnx.Tensor('int64', tokens.slice(-1), [1, 1]);
      feeds.use_cache_branch = new onnx.Tensor('bool', [cached], [1]);
      const outputs = await decoder.run(feeds);
      const best = likeliest(outputOf(outputs, 'logits').data as Float32Array);
      tokens.push(best.token);
      logProbability += best.logProbability;
      for (const name of decoder.inputNames) {
        // Only the first step returns the keys and values of the sound.
        if (name.startsWith(PAST) && (!cached || name.includes('.decoder.')))
          feeds[name] = outputOf(outputs, name.replace(PAST, 'present'));
      }
    }
    const plausible = tokens.at(-1) === END_TOKEN && tokens.length - 2 >= sec * MIN_TOKENS_PER_SEC;
    const bytes = Buffer.concat(tokens.flatMap((token) => pieces[token] ?? []));
    return {
      text: bytes.toString().replaceAll('▁', ' ').trim(),
      confidence: plausible ? Math.exp(logProbability / (tokens.length - 1)) : 0,
    };
  };
}

function emptyCache(onnx: Onnx, decoder: OnnxSession): Record<string, Tensor> {
  return Object.fromEntries(
    decoder.inputMetadata.flatMap((input) => {
      if (!input.isTensor || !input.name.startsWith(PAST)) return [];
      const [, heads, , width] = input.shape;
      return [[input.name, new onnx.Tensor(new Float32Array(0), [1, Number(heads), 0, Number(width)])]];
    }),
  );
}

function likeliest(logits: Float32Array): { token: number; logProbability: number } {
  let [token, top, sum] = [0, -Infinity, 0];
  for (let i = 0; i < logits.length; i++) {
    if ((logits[i] as number) > top) [token, top] = [i, logits[i] as number];
  }
  for (let i = 0; i < logits.length; i++) {
    const below = (logits[i] as number) - top;
    if (below > -16) sum += Math.exp(below);
  }
  return { token, logProbability: -Math.log(sum) };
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
