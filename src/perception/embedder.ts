import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Tokenizer } from '@huggingface/tokenizers';
import { firstOutput, type Onnx, openSession } from './onnx.js';

/** MiniLM was trained on this many; it fails past 512. */
const MAX_TOKENS = 256;

export async function openEmbedder(onnx: Onnx, folder: string): Promise<(texts: string[]) => Promise<Float32Array[]>> {
  const tokenizer = new Tokenizer(JSON.parse(await readFile(join(folder, 'tokenizer.json'), 'utf8')), {});
  const session = await openSession(onnx, join(folder, 'model.onnx'));

  async function embed(text: string): Promise<Float32Array> {
    const all = tokenizer.encode(text).ids;
    const ids = all.length > MAX_TOKENS ? [...all.slice(0, MAX_TOKENS - 1), ...all.slice(-1)] : all;
    const inputs: Record<string, number[]> = { input_ids: ids, attention_mask: ids.map(() => 1) };
    const feeds = session.inputNames.map((name) => {
      const values = inputs[name] ?? ids.map(() => 0);
      return [name, new onnx.Tensor('int64', BigInt64Array.from(values, BigInt), [1, ids.length])];
    });
    const states = await firstOutput(session, Object.fromEntries(feeds));
    return meanDirection(states.data as Float32Array, states.dims.at(-1) ?? 0);
  }

  // One by one: a quantised model scales a batch as a whole, so a text's vector would depend on its neighbours.
  return async (texts) => {
    const vectors: Float32Array[] = [];
    for (const text of texts) vectors.push(await embed(text));
    return vectors;
  };
}

function meanDirection(rows: Float32Array, width: number): Float32Array {
  const sum = new Float32Array(width);
  for (let i = 0; i < rows.length; i++) sum[i % width] = (sum[i % width] ?? 0) + (rows[i] ?? 0);
  const length = Math.hypot(...sum) || 1;
  return sum.map((value) => value / length);
}
