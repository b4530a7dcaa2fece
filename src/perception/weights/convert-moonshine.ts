import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Graph, type GraphNode, graphsIn, type Initializer, rewriteModel } from '../onnx/model-file.js';
import { type Onnx, openOnnxSession } from '../onnx/runtime.js';

const [UINT8, INT8] = [2, 3];

/**
 * Turns Moonshine's .ort files into ONNX that multiplies by the 8-bit weights directly. As shipped, they are turned
 * into floats for every token; and even as stored floats they take four times as long to read from memory.
 */
export async function convertMoonshine(onnx: Onnx, folder: string): Promise<void> {
  for (const name of ['encoder_model', 'decoder_model_merged']) {
    const [shipped, saved] = [join(folder, `${name}.ort`), join(folder, `${name}.onnx`)];
    const session = await openOnnxSession(onnx, shipped, {
      graphOptimizationLevel: 'disabled',
      optimizedModelFilePath: saved,
      extra: { session: { save_model_format: 'ONNX' } },
    });
    await session.release();
    await writeFile(saved, rewriteModel(await readFile(saved), multiplyInIntegers));
    await rm(shipped);
  }
}

function multiplyInIntegers(model: Graph): void {
  const constants = new Map(model.initializer.map((constant) => [constant.name, constant]));
  for (const graph of graphsIn(model)) {
    const makers = new Map([...model.node, ...graph.node].map((node) => [node.output[0], node]));
    const makerOf = (name: string | undefined, op: string): GraphNode | undefined =>
      makers.get(name)?.opType === op ? makers.get(name) : undefined;
    for (const node of graph.node.filter(({ opType }) => opType === 'MatMul')) {
      // A weight is Add(Mul(Cast(integers), scale), offset), and the output layer's is also transposed.
      const [input = '', weight] = node.input;
      const transpose = makerOf(weight, 'Transpose');
      const add = makerOf(transpose?.input[0] ?? weight, 'Add');
      const mul = makerOf(add?.input[0], 'Mul');
      const [integers, scale, offset] = [makerOf(mul?.input[0], 'Cast')?.input[0], mul?.input[1], add?.input[1]].map(
        (name) => constants.get(name ?? ''),
      );
      if (integers?.dataType !== INT8 || integers.dims.length !== 2 || !scale || !offset) continue;

      const name = `${integers.name}/${transpose ? 'transposed' : 'unsigned'}`;
      if (!model.initializer.some((constant) => constant.name === name)) {
        const zero = 128 - Math.round(offset.rawData.readFloatLE() / scale.rawData.readFloatLE());
        model.initializer.push(unsigned(integers, name, transpose !== undefined), {
          name: `${name}/zero`,
          dataType: UINT8,
          dims: [1],
          rawData: Buffer.of(zero),
        });
      }
      Object.assign(node, {
        opType: 'DynamicQuantizeMatMul',
        domain: 'com.microsoft',
        input: [input, name, scale.name, `${name}/zero`],
      });
    }
  }
  removeUnused(model);
}

/** Without VNNI, x86 multiplies signed weights with an instruction that saturates. */
function unsigned(
  { dims: [rows = 0, columns = 0], rawData: signed }: Initializer,
  name: string,
  transposed: boolean,
): Initializer {
  const bytes = Buffer.alloc(signed.length);
  for (let i = 0; i < signed.length; i++)
    bytes[transposed ? (i % columns) * rows + Math.floor(i / columns) : i] = signed.readInt8(i) + 128;
  return { name, dataType: UINT8, dims: transposed ? [columns, rows] : [rows, columns], rawData: bytes };
}

function removeUnused(model: Graph): void {
  const graphs = graphsIn(model);
  const used = new Set(
    graphs.flatMap(({ node, output }) => [...output.map(({ name }) => name), ...node.flatMap(({ input }) => input)]),
  );
  const isUsed = ({ output }: GraphNode): boolean => output.some((name) => used.has(name));
  const done = graphs.every(({ node }) => node.every(isUsed));
  for (const graph of graphs) {
    graph.node = graph.node.filter(isUsed);
    graph.initializer = graph.initializer.filter(({ name }) => used.has(name));
  }
  if (!done) removeUnused(model);
}
