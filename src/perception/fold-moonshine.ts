import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Onnx, openSession } from './onnx.js';

type Message = 'model' | 'graph' | 'node' | 'attribute';

/** The protobuf fields that lead from a model to its graph, and from a graph to its subgraphs. */
const WAY_TO_GRAPHS: Record<Message, [field: number, holds: Message]> = {
  model: [7, 'graph'],
  graph: [1, 'node'],
  node: [5, 'attribute'],
  attribute: [6, 'graph'],
};
/** Field 2 of a graph, its name, set to "g". */
const GRAPH_NAME = Buffer.from([0x12, 1, 0x67]);

/**
 * Turns Moonshine's .ort files into ONNX. The runtime runs an .ort graph as it is, which dequantises every weight
 * for every token; in an ONNX graph it does that once, on loading.
 */
export async function foldMoonshine(onnx: Onnx, folder: string): Promise<void> {
  for (const name of ['encoder_model', 'decoder_model_merged']) {
    const [shipped, saved] = [join(folder, `${name}.ort`), join(folder, `${name}.onnx`)];
    const session = await openSession(onnx, shipped, {
      graphOptimizationLevel: 'disabled',
      optimizedModelFilePath: saved,
      extra: { session: { save_model_format: 'ONNX' } },
    });
    await session.release();
    await writeFile(saved, nameGraphs(await readFile(saved), 'model'));
    await rm(shipped);
  }
}

/** The runtime saves graphs without names, and then refuses to load them. */
function nameGraphs(bytes: Buffer, message: Message): Buffer {
  const [wanted, inner] = WAY_TO_GRAPHS[message];
  const parts: Buffer[] = [];
  let at = 0;
  const readVarint = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes.readUInt8(at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  while (at < bytes.length) {
    const start = at;
    const tag = readVarint();
    const wireType = tag & 7;
    if (wireType === 0) readVarint();
    const size = wireType === 2 ? readVarint() : ({ 1: 8, 5: 4 }[wireType] ?? 0);
    at += size;
    if (tag >> 3 === wanted) {
      const named = nameGraphs(bytes.subarray(at - size, at), inner);
      parts.push(varint(tag), varint(named.length), named);
    } else parts.push(bytes.subarray(start, at));
  }
  return Buffer.concat(message === 'graph' ? [...parts, GRAPH_NAME] : parts);
}

function varint(value: number): Buffer {
  return value < 128 ? Buffer.of(value) : Buffer.concat([Buffer.of((value & 127) | 128), varint(value >>> 7)]);
}
