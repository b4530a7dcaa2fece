import { type Onnx, type OnnxSession, openOnnxSession, outputOf, type Tensor } from '../../onnx/runtime.js';
import { type BatchGraphs, HEADS, MEMORIES } from './batch-graphs.js';
import { type Decoded, type Decoder, type Encoded, hasEnded, START_TOKEN } from './decoder.js';

/** Utterances times the frames of the longest. Each frame takes 27 kB. */
const MAX_BATCH_FRAMES = 3600;

type Feeds = Record<string, Tensor>;
type Row = Encoded & Decoded;

const lengthOf = ({ frames }: Encoded): number => frames.dims[1] ?? 0;

/**
 * Decodes utterances side by side. A step's time goes into fetching the weights from memory, and that is then done once
 * for all of them.
 */
export async function openBatchDecoder(onnx: Onnx, { start, step, ...sizes }: BatchGraphs): Promise<Decoder> {
  // The graphs are lean as they are, and looking for improvements takes longer than loading them.
  const open = (graph: Uint8Array): Promise<OnnxSession> =>
    openOnnxSession(onnx, graph, { graphOptimizationLevel: 'disabled' });
  const decoder = new BatchDecoder(onnx, await open(start), await open(step), sizes);
  return async (utterances) => {
    const rows = utterances.map((utterance): Row => ({ ...utterance, tokens: [START_TOKEN], logProbability: 0 }));
    for (const waiting = rows.toSorted((a, b) => lengthOf(b) - lengthOf(a)); waiting[0]; )
      await decoder.decode(waiting.splice(0, Math.max(1, Math.floor(MAX_BATCH_FRAMES / lengthOf(waiting[0])))));
    return rows;
  };
}

class BatchDecoder {
  private readonly memories: string[];
  /** Kept from batch to batch, since fresh memory costs a page fault for every 4 kB. */
  private readonly heard = new Map<string, Float32Array>();

  constructor(
    private readonly onnx: Onnx,
    private readonly start: OnnxSession,
    private readonly step: OnnxSession,
    private readonly sizes: Omit<BatchGraphs, 'start' | 'step'>,
  ) {
    this.memories = Array.from({ length: sizes.layers }, (_, i) => MEMORIES.map((kind) => `${i}.${kind}`)).flat();
  }

  /** Adds tokens to the rows until each has ended. The longest comes first. */
  async decode(rows: Row[]): Promise<void> {
    const { Tensor } = this.onnx;
    const feeds = await this.firstFeeds(rows);
    for (let position = 0; rows.length > 0; position++) {
      const last = rows.map(({ tokens }) => tokens.at(-1) as number);
      const tokens = new Tensor('int64', last, [rows.length]);
      const outputs = await this.step.run({ ...feeds, tokens, rotation: this.rotationAt(position) });
      for (const name of this.memories) feeds[`said.${name}`] = outputOf(outputs, `next.said.${name}`);
      for (const [i, row] of [...rows.entries()].reverse()) {
        row.tokens.push(Number(outputOf(outputs, 'next').data[i]));
        row.logProbability += outputOf(outputs, 'log_probability').data[i] as number;
        if (hasEnded(row, row)) this.drop(i, rows, feeds);
      }
    }
  }

  private async firstFeeds(rows: Row[]): Promise<Feeds> {
    const { Tensor } = this.onnx;
    const { headWidth } = this.sizes;
    const longest = lengthOf(rows[0] as Row);
    const mask = new Float32Array(rows.length * longest).fill(-Infinity);
    const feeds: Feeds = { mask: new Tensor(mask, [rows.length, 1, 1, longest]) };
    for (const name of this.memories) {
      const room = this.roomFor(name, mask.length * HEADS * headWidth);
      feeds[`heard.${name}`] = new Tensor(room, [rows.length, HEADS, longest, headWidth]);
      feeds[`said.${name}`] = new Tensor(new Float32Array(0), [rows.length, HEADS, 0, headWidth]);
    }
    for (const [i, row] of rows.entries()) {
      mask.fill(0, i * longest, i * longest + lengthOf(row));
      const size = lengthOf(row) * headWidth;
      for (const [name, { data }] of Object.entries(await this.start.run({ frames: row.frames }))) {
        const [own, all] = [data as Float32Array, outputOf(feeds, name).data as Float32Array];
        for (let head = 0; head < HEADS; head++)
          all.set(own.subarray(head * size, (head + 1) * size), (i * HEADS + head) * longest * headWidth);
      }
    }
    return feeds;
  }

  /** What an earlier batch left in it lies under the mask. */
  private roomFor(name: string, size: number): Float32Array {
    const kept = this.heard.get(name);
    const room = kept && kept.length >= size ? kept : new Float32Array(size);
    this.heard.set(name, room);
    return room.subarray(0, size);
  }

  /** The last row takes the place of one that has ended. */
  private drop(index: number, rows: Row[], feeds: Feeds): void {
    const last = rows.pop() as Row;
    if (index < rows.length) rows[index] = last;
    for (const [name, { data, dims }] of Object.entries(feeds)) {
      const [values, size] = [data as Float32Array, data.length / (rows.length + 1)];
      if (index < rows.length) values.copyWithin(index * size, rows.length * size);
      feeds[name] = new this.onnx.Tensor(values.subarray(0, rows.length * size), [rows.length, ...dims.slice(1)]);
    }
  }

  private rotationAt(position: number): Tensor {
    const { headWidth: width, turns } = this.sizes;
    const matrix = new Float32Array(width * width);
    for (let i = 0; i < width; i++) {
      const angle = position * (turns[i >> 1] ?? 0);
      matrix[i * width + i] = Math.cos(angle);
      matrix[i * width + (i ^ 1)] = i % 2 === 0 ? Math.sin(angle) : -Math.sin(angle);
    }
    return new this.onnx.Tensor(matrix, [width, width]);
  }
}
