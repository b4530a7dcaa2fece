import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Tokenizer } from '@huggingface/tokenizers';
import { firstOutput, type Onnx, openOnnxSession, type SessionOptions } from '../onnx/runtime.js';

/** MiniLM was trained on this many; it fails past 512. */
const MAX_TOKENS = 256;
/** How WordPiece marks a token that continues a word. */
const CONTINUES = '##';

/** Vectors of length 1: of a text, and of each of its words as it is meant there. */
export interface Embedding {
  vector: Float32Array;
  words: { word: string; vector: Float32Array }[];
}

/** `words` stays empty unless it is asked for. */
export async function openEmbedder(
  onnx: Onnx,
  folder: string,
  options?: SessionOptions,
): Promise<(input: { texts: string[]; withWords: boolean }) => Promise<Embedding[]>> {
  const tokenizer = new Tokenizer(JSON.parse(await readFile(join(folder, 'tokenizer.json'), 'utf8')), {});
  const session = await openOnnxSession(onnx, join(folder, 'model.onnx'), options);

  async function embed(text: string, withWords: boolean): Promise<Embedding> {
    const { ids: all, tokens } = tokenizer.encode(text);
    const ids = all.length > MAX_TOKENS ? [...all.slice(0, MAX_TOKENS - 1), ...all.slice(-1)] : all;
    const inputs: Record<string, number[]> = { input_ids: ids, attention_mask: ids.map(() => 1) };
    const feeds = session.inputNames.map((name) => {
      const values = inputs[name] ?? ids.map(() => 0);
      return [name, new onnx.Tensor('int64', BigInt64Array.from(values, BigInt), [1, ids.length])];
    });
    const states = await firstOutput(session, Object.fromEntries(feeds));
    const [rows, width] = [states.data as Float32Array, states.dims.at(-1) ?? 0];
    const words = (withWords ? wordsAmong(tokens.slice(0, ids.length)) : []).map(({ word, from, to }) => ({
      word,
      vector: meanDirection(rows.subarray(from * width, to * width), width),
    }));
    return { vector: meanDirection(rows, width), words };
  }

  // One by one: a quantised model scales a batch as a whole, so a text's vector would depend on its neighbours.
  return async ({ texts, withWords }) => {
    const embeddings: Embedding[] = [];
    for (const text of texts) embeddings.push(await embed(text, withWords));
    return embeddings;
  };
}

/** Each word and the tokens that spell it. The first and the last token only mark the text's ends. */
function wordsAmong(tokens: string[]): { word: string; from: number; to: number }[] {
  const words: ReturnType<typeof wordsAmong> = [];
  for (let at = 1; at < tokens.length - 1; at++) {
    const [token = '', last] = [tokens[at], words.at(-1)];
    if (last && token.startsWith(CONTINUES)) {
      last.word += token.slice(CONTINUES.length);
      last.to = at + 1;
    } else words.push({ word: token, from: at, to: at + 1 });
  }
  return words.filter(({ word }) => /[\p{L}\p{N}]/u.test(word));
}

function meanDirection(rows: Float32Array, width: number): Float32Array {
  const sum = new Float32Array(width);
  for (let i = 0; i < rows.length; i++) sum[i % width] = (sum[i % width] ?? 0) + (rows[i] ?? 0);
  const length = Math.hypot(...sum) || 1;
  return sum.map((value) => value / length);
}
