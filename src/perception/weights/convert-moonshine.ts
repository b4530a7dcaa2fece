import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Constant, type Graph, type GraphNode, graphsIn, rewriteModel } from '../onnx/model-file.js';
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
  const constants = new Map(model.constants.map((constant) => [constant.name, constant]));
  for (const graph of graphsIn(model)) {
    const makers = new Map([...model.nodes, ...graph.nodes].map((node) => [node.outputs[0], node]));
    const makerOf = (name: string | undefined, op: string): GraphNode | undefined =>
      makers.get(name)?.op === op ? makers.get(name) : undefined;
    for (const node of graph.nodes.filter(({ op }) => op === 'MatMul')) {
      // A weight is Add(Mul(Cast(integers), scale), offset), and the output layer's is also transposed.
      const [input = '', weight] = node.inputs;
      const transpose = makerOf(weight, 'Transpose');
      const add = makerOf(transpose?.inputs[0] ?? weight, 'Add');
      const mul = makerOf(add?.inputs[0], 'Mul');
      const [integers, scale, offset] = [
        makerOf(mul?.inputs[0], 'Cast')?.inputs[0],
        mul?.inputs[1],
        add?.inputs[1],
      ].map((name) => constants.get(name ?? ''));
      if (integers?.type !== INT8 || integers.shape.length !== 2 || !scale || !offset) continue;

      const name = `${integers.name}/${transpose ? 'transposed' : 'unsigned'}`;
      if (!model.constants.some((constant) => constant.name === name)) {
        const zero = 128 - Math.round(offset.bytes.readFloatLE() / scale.bytes.readFloatLE());
        model.constants.push(unsigned(integers, name, transpose !== undefined), {
          name: `${name}/zero`,
          type: UINT8,
          shape: [1],
          bytes: Buffer.of(zero),
        });
      }
      Object.assign(node, {
        op: 'DynamicQuantizeMatMul',
        domain: 'com.microsoft',
        inputs: [input, name, scale.name, `${name}/zero`],
      });
    }
  }
  removeUnused(model);
}

/** Without VNNI, x86 multiplies signed weights with an instruction that saturates. */
function unsigned(
  { shape: [rows = 0, columns = 0], bytes: signed }: Constant,
  name: string,
  transposed: boolean,
): Constant {
  const bytes = Buffer.alloc(signed.length);
  for (let i = 0; i < signed.length; i++)
    bytes[transposed ? (i % columns) * rows + Math.floor(i / columns) : i] = signed.readInt8(i) + 128;
  return { name, type: UINT8, shape: transposed ? [columns, rows] : [rows, columns], bytes };
}

function removeUnused(model: Graph): void {
  const graphs = graphsIn(model);
  const used = new Set(graphs.flatMap(({ nodes, outputs }) => [...outputs, ...nodes.flatMap(({ inputs }) => inputs)]));
  const isUsed = ({ outputs }: GraphNode): boolean => outputs.some((name) => used.has(name));
  const done = graphs.every(({ nodes }) => nodes.every(isUsed));
  for (const graph of graphs) {
    graph.nodes = graph.nodes.filter(isUsed);
    graph.constants = graph.constants.filter(({ name }) => used.has(name));
  }
  if (!done) removeUnused(model);
}
