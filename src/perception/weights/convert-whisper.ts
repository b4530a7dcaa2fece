import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SAMPLE_RATE } from '../../domain/recording.js';

interface Weight {
  shape: number[];
  values: Float32Array;
}

const [WEIGHTS_FILE, TOKENS_FILE] = ['model.safetensors', 'vocab.json'];
const GGML_MAGIC = 0x67676d6c;
/** Whisper base: vocabulary; positions, width, heads and layers of the encoder, then the decoder; mel bands. */
const [VOCABULARY, LAYERS, MELS] = [51_865, 6, 80];
const HEADER = [VOCABULARY, 1500, 512, 8, LAYERS, 448, 512, 8, LAYERS, MELS];
/** The tokens that stand for text. whisper.cpp names the others itself. */
const TEXT_TOKENS = 50_257;
const FFT_BINS = 201;

/** Rewrites Whisper base from the format that its makers publish to whisper.cpp's. */
export async function convertWhisper(folder: string): Promise<void> {
  const weights = readSafetensors(await readFile(join(folder, WEIGHTS_FILE)));
  await writeFile(join(folder, 'ggml.bin'), [
    int32s(GGML_MAGIC, ...HEADER, 1, MELS, FFT_BINS),
    Buffer.from(melFilters().buffer),
    vocabulary(JSON.parse(await readFile(join(folder, TOKENS_FILE), 'utf8'))),
    ...[...names()].flatMap(([to, from]) => ggmlTensor(to, weights(from))),
  ]);
  await Promise.all([WEIGHTS_FILE, TOKENS_FILE].map((file) => rm(join(folder, file))));
}

/** The file is the length of a JSON table, that table, and the values that it points into. */
function readSafetensors(file: Buffer): (name: string) => Weight {
  const valuesAt = 8 + Number(file.readBigUInt64LE());
  const table = JSON.parse(file.toString('utf8', 8, valuesAt));
  return (name) => {
    const entry: { shape: number[]; data_offsets: [number, number] } | undefined = table[`model.${name}`];
    if (!entry) throw new Error(`Whisper's weights lack ${name}`);
    const [from, to] = entry.data_offsets;
    return {
      shape: entry.shape,
      values: new Float32Array(file.buffer, file.byteOffset + valuesAt + from, (to - from) / 4),
    };
  };
}

/** Each weight's name in whisper.cpp, and in the published file. */
function* names(): Generator<[to: string, from: string]> {
  function* layer(to: string, from: string): Generator<[string, string]> {
    yield [`${to}.weight`, `${from}.weight`];
    if (!to.endsWith('.key')) yield [`${to}.bias`, `${from}.bias`];
  }
  function* attention(to: string, from: string): Generator<[string, string]> {
    yield* layer(`${to}_ln`, `${from}_layer_norm`);
    for (const role of ['query', 'key', 'value']) yield* layer(`${to}.${role}`, `${from}.${role[0]}_proj`);
    yield* layer(`${to}.out`, `${from}.out_proj`);
  }

  yield* layer('encoder.conv1', 'encoder.conv1');
  yield* layer('encoder.conv2', 'encoder.conv2');
  yield* layer('encoder.ln_post', 'encoder.layer_norm');
  yield* layer('decoder.ln', 'decoder.layer_norm');
  yield ['decoder.token_embedding.weight', 'decoder.embed_tokens.weight'];
  for (const side of ['encoder', 'decoder']) {
    yield [`${side}.positional_embedding`, `${side}.embed_positions.weight`];
    for (let i = 0; i < LAYERS; i++) {
      const [to, from] = [`${side}.blocks.${i}`, `${side}.layers.${i}`];
      yield* attention(`${to}.attn`, `${from}.self_attn`);
      yield* layer(`${to}.mlp_ln`, `${from}.final_layer_norm`);
      yield* layer(`${to}.mlp.0`, `${from}.fc1`);
      yield* layer(`${to}.mlp.2`, `${from}.fc2`);
      if (side === 'decoder') yield* attention(`${to}.cross_attn`, `${from}.encoder_attn`);
    }
  }
}

/** whisper.cpp wants matrices in half precision, and vectors and positions in single. */
function ggmlTensor(name: string, { shape, values }: Weight): Uint8Array[] {
  const isHalf = shape.length > 1 && !name.endsWith('positional_embedding');
  const dims = /conv\d\.bias$/.test(name) ? [1, ...shape] : shape.toReversed();
  const { buffer, byteOffset, byteLength } = isHalf ? halvesOf(values) : values;
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  return [int32s(dims.length, name.length, isHalf ? 1 : 0, ...dims), Buffer.from(name), bytes];
}

/** The model was trained in half precision, so nothing needs rounding. */
function halvesOf(singles: Float32Array): Uint16Array {
  const bits = new Uint32Array(singles.buffer, singles.byteOffset, singles.length);
  const halves = new Uint16Array(singles.length);
  for (let i = 0; i < halves.length; i++) {
    const [single, size] = [bits[i] as number, Math.abs(singles[i] as number)];
    const magnitude = size < 2 ** -14 ? size * 2 ** 24 : ((single & 0x7fff_ffff) >>> 13) - ((127 - 15) << 10);
    halves[i] = ((single >>> 16) & 0x8000) | magnitude;
  }
  return halves;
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
