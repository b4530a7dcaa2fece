import protobuf from 'protobufjs/light.js';

/** The parts of an ONNX file that Sonic reads or rewrites, under the names of onnx.proto. The rest is kept as it is. */
interface ModelFile {
  graph?: Graph | null;
  metadataProps: { key: string; value: string }[];
}

export interface Graph {
  name: string;
  node: GraphNode[];
  initializer: Initializer[];
  output: { name: string }[];
}

export interface GraphNode {
  name: string;
  opType: string;
  domain: string;
  input: string[];
  output: string[];
  /** `g` is the graph of a branch. */
  attribute: { g?: Graph | null }[];
}

/** A constant tensor, such as a layer's weights. */
export interface Initializer {
  name: string;
  dataType: number;
  dims: number[];
  rawData: Buffer;
}

export const one = (id: number, type: string): protobuf.IField => ({ id, type });
export const many = (id: number, type: string): protobuf.IField => ({ id, type, rule: 'repeated' });
export const message = (fields: protobuf.IType['fields']): protobuf.IType => ({ edition: 'proto2', fields });

const MODEL = protobuf.Root.fromJSON({
  nested: {
    Model: message({ graph: one(7, 'Graph'), metadataProps: many(14, 'Entry') }),
    Entry: message({ key: one(1, 'string'), value: one(2, 'string') }),
    Graph: message({
      node: many(1, 'Node'),
      name: one(2, 'string'),
      initializer: many(5, 'Tensor'),
      output: many(12, 'Value'),
    }),
    Node: message({
      input: many(1, 'string'),
      output: many(2, 'string'),
      name: one(3, 'string'),
      opType: one(4, 'string'),
      attribute: many(5, 'Attribute'),
      domain: one(7, 'string'),
    }),
    Attribute: message({ g: one(6, 'Graph') }),
    // `dims` is int64, which has the same encoding, but would be read as objects. No side of a tensor is that long.
    Tensor: message({
      dims: many(1, 'uint32'),
      dataType: one(2, 'int32'),
      name: one(8, 'string'),
      rawData: one(9, 'bytes'),
    }),
    Value: message({ name: one(1, 'string') }),
  },
}).lookupType('Model');

function decode(bytes: Buffer): ModelFile {
  const reader = protobuf.Reader.create(bytes);
  reader.discardUnknown = false;
  return MODEL.decode(reader) as unknown as ModelFile;
}

export function metadataOf(bytes: Buffer, key: string): string | undefined {
  return decode(bytes).metadataProps.find((entry) => entry.key === key)?.value;
}

export function graphOf(bytes: Buffer): Graph {
  return graphIn(decode(bytes));
}

function graphIn({ graph }: ModelFile): Graph {
  if (!graph) throw new Error('The ONNX file holds no graph.');
  return graph;
}

/** A model file with its graph changed. */
export function rewriteModel(bytes: Buffer, change: (graph: Graph) => void): Uint8Array {
  const model = decode(bytes);
  change(graphIn(model));
  // The runtime saves graphs without names, and then refuses to load them.
  for (const graph of graphsIn(graphIn(model))) graph.name ||= 'graph';
  return MODEL.encode(model).finish();
}

/** The graph and all the branches inside it. */
export function graphsIn(graph: Graph): Graph[] {
  const branches = graph.node.flatMap(({ attribute }) => attribute.flatMap(({ g }) => g ?? []));
  return [graph, ...branches.flatMap(graphsIn)];
}
