import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SAMPLE_RATE } from '../../domain/recording.js';

/** Half-precision values, as the wheels hold them. */
interface Weight {
  shape: number[];
  bytes: Buffer;
}

const PARTS = ['model.bin.part1', 'model.bin.part2'];
const GGML_MAGIC = 0x67676d6c;
/** Whisper base: vocabulary; positions, width, heads and layers of the encoder, then the decoder; mel bands. */
const [VOCABULARY, LAYERS, MELS] = [51_865, 6, 80];
const HEADER = [VOCABULARY, 1500, 512, 8, LAYERS, 448, 512, 8, LAYERS, MELS];
/** The tokens that stand for text. whisper.cpp names the others itself. */
const TEXT_TOKENS = 50_257;
const FFT_BINS = 201;

/** Rewrites Whisper base from CTranslate2's format, the only one on the registries, to whisper.cpp's. */
export async function convertWhisper(folder: string): Promise<void> {
  const weights = readCTranslate2(Buffer.concat(await Promise.all(PARTS.map((part) => readFile(join(folder, part))))));
  const tokenizer = JSON.parse(await readFile(join(folder, 'tokenizer.json'), 'utf8'));
  await writeFile(join(folder, 'ggml.bin'), [
    int32s(GGML_MAGIC, ...HEADER, 1, MELS, FFT_BINS),
    Buffer.from(melFilters().buffer),
    vocabulary(tokenizer.model.vocab),
    ...[...renamed(weights)].flatMap(([name, weight]) => ggmlTensor(name, weight)),
  ]);
  await Promise.all([...PARTS, 'tokenizer.json'].map((file) => rm(join(folder, file))));
}

function readCTranslate2(file: Buffer): Map<string, Weight> {
  let at = 0;
  const take = (size: number): Buffer => {
    at += size;
    return file.subarray(at - size, at);
  };
  const number = (size: number): number => take(size).readUIntLE(0, size);
  const text = (): string => take(number(2)).subarray(0, -1).toString();
  number(4); // Format version
  text(); // Kind of model
  number(4); // Its revision
  return new Map(
    Array.from({ length: number(4) }, () => {
      const name = text();
      const shape = Array.from({ length: number(1) }, () => number(4));
      number(1); // Type
      return [name, { shape, bytes: take(number(4)) }];
    }),
  );
}

function* renamed(weights: Map<string, Weight>): Generator<[string, Weight]> {
  /** A weight, or one of the equal parts into which CTranslate2 fused it. */
  const get = (name: string, part = 0, parts = 1): Weight => {
    const weight = weights.get(name);
    if (!weight) throw new Error(`Whisper's weights lack ${name}`);
    const [rows = 0, ...rest] = weight.shape;
    const size = weight.bytes.length / parts;
    return { shape: [rows / parts, ...rest], bytes: weight.bytes.subarray(part * size, (part + 1) * size) };
  };
  function* linear(to: string, from: string, part = 0, parts = 1): Generator<[string, Weight]> {
    yield [`${to}.weight`, get(`${from}/weight`, part, parts)];
    if (!to.endsWith('.key')) yield [`${to}.bias`, get(`${from}/bias`, part, parts)];
  }
  function* norm(to: string, from: string): Generator<[string, Weight]> {
    yield [`${to}.weight`, get(`${from}/layer_norm/gamma`)];
    yield [`${to}.bias`, get(`${from}/layer_norm/beta`)];
  }

  yield* linear('encoder.conv1', 'encoder/conv1');
  yield* linear('encoder.conv2', 'encoder/conv2');
  yield* norm('encoder.ln_post', 'encoder');
  yield* norm('decoder.ln', 'decoder');
  yield ['decoder.token_embedding.weight', get('decoder/embeddings/weight')];
  for (const side of ['encoder', 'decoder']) {
    yield [`${side}.positional_embedding`, get(`${side}/position_encodings/encodings`)];
    for (let layer = 0; layer < LAYERS; layer++) {
      const [to, from] = [`${side}.blocks.${layer}`, `${side}/layer_${layer}`];
      yield* norm(`${to}.attn_ln`, `${from}/self_attention`);
      for (const [part, role] of ['query', 'key', 'value'].entries())
        yield* linear(`${to}.attn.${role}`, `${from}/self_attention/linear_0`, part, 3);
      yield* linear(`${to}.attn.out`, `${from}/self_attention/linear_1`);
      yield* norm(`${to}.mlp_ln`, `${from}/ffn`);
      yield* linear(`${to}.mlp.0`, `${from}/ffn/linear_0`);
      yield* linear(`${to}.mlp.2`, `${from}/ffn/linear_1`);
      if (side === 'encoder') continue;
      yield* norm(`${to}.cross_attn_ln`, `${from}/attention`);
      yield* linear(`${to}.cross_attn.query`, `${from}/attention/linear_0`);
      yield* linear(`${to}.cross_attn.key`, `${from}/attention/linear_1`, 0, 2);
      yield* linear(`${to}.cross_attn.value`, `${from}/attention/linear_1`, 1, 2);
      yield* linear(`${to}.cross_attn.out`, `${from}/attention/linear_2`);
    }
  }
}

/** whisper.cpp wants matrices in half precision, and vectors and positions in single. */
function ggmlTensor(name: string, { shape, bytes }: Weight): Buffer[] {
  const isHalf = shape.length > 1 && !name.endsWith('positional_embedding');
  const dims = /conv\d\.bias$/.test(name) ? [1, ...shape] : shape.toReversed();
  return [int32s(dims.length, name.length, isHalf ? 1 : 0, ...dims), Buffer.from(name), isHalf ? bytes : widen(bytes)];
}

function widen(halves: Buffer): Buffer {
  const singles = Float32Array.from({ length: halves.length / 2 }, (_, i) => {
    const bits = halves.readUInt16LE(i * 2);
    const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
    return (bits >> 15 ? -1 : 1) * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
  });
  return Buffer.from(singles.buffer);
}

/** Triangles of equal area on Slaney's mel scale, which is linear up to 1 kHz. */
function melFilters(): Float32Array {
  const step = Math.log(6.4) / 27;
  const topMel = 15 + Math.log(SAMPLE_RATE / 2 / 1000) / step;
  const cornerHz = (index: number): number => {
    const mel = (topMel * index) / (MELS + 1);
    return mel < 15 ? (mel * 200) / 3 : 1000 * Math.exp(step * (mel - 15));
  };
  return Float32Array.from({ length: MELS * FFT_BINS }, (_, i) => {
    const band = Math.floor(i / FFT_BINS);
    const hz = ((i % FFT_BINS) * SAMPLE_RATE) / 2 / (FFT_BINS - 1);
    const [low, middle, high] = [cornerHz(band), cornerHz(band + 1), cornerHz(band + 2)];
    return (Math.max(0, Math.min((hz - low) / (middle - low), (high - hz) / (high - middle))) * 2) / (high - low);
  });
}

/** GPT-2's vocabulary writes each unprintable byte as a letter from U+0100 on. */
function vocabulary(ids: Record<string, number>): Buffer {
  const unprintable = [...Array(256).keys()].filter(
    (byte) => byte <= 32 || (byte >= 127 && byte <= 160) || byte === 173,
  );
  const tokens = Object.entries(ids)
    .filter(([, id]) => id < TEXT_TOKENS)
    .sort(([, a], [, b]) => a - b)
    .map(([token]) => Buffer.from([...token].map((c) => unprintable[c.charCodeAt(0) - 256] ?? c.charCodeAt(0))));
  return Buffer.concat([int32s(tokens.length), ...tokens.flatMap((token) => [int32s(token.length), token])]);
}

function int32s(...values: number[]): Buffer {
  return Buffer.from(Int32Array.from(values).buffer);
}
