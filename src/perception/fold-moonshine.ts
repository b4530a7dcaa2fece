import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Onnx, openSession } from './onnx.js';
import { encodeField, fieldsOf } from './protobuf.js';

type Message = 'model' | 'graph' | 'node' | 'attribute';

/** The protobuf fields that lead from a model to its graph, and from a graph to its subgraphs. */
const WAY_TO_GRAPHS: Record<Message, [field: number, holds: Message]> = {
  model: [7, 'graph'],
  graph: [1, 'node'],
  node: [5, 'attribute'],
  attribute: [6, 'graph'],
};
const GRAPH_NAME_FIELD = 2;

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
  const fields = fieldsOf(bytes).map(({ id, content, encoded }) =>
    id === wanted ? encodeField(id, nameGraphs(content, inner)) : encoded,
  );
  return Buffer.concat(message === 'graph' ? [...fields, encodeField(GRAPH_NAME_FIELD, Buffer.from('graph'))] : fields);
}
