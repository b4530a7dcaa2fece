import { encodeField, encodeNumber, type Field, fieldsOf } from './protobuf.js';

/** The parts of an ONNX graph that are rewritten. `rest` holds the other fields as they were. */
export interface Graph {
  nodes: GraphNode[];
  constants: Constant[];
  outputs: string[];
  rest: Field[];
}

export interface GraphNode {
  op: string;
  domain: string;
  inputs: string[];
  outputs: string[];
  attributes: { graph?: Graph; rest: Field[] }[];
}

export interface Constant {
  name: string;
  type: number;
  shape: number[];
  bytes: Buffer;
  /** Set while it is unchanged, since a constant may hold its values in other fields than `bytes`. */
  original?: Buffer;
}

// Field numbers, from onnx.proto.
const MODEL = { graph: 7 };
const GRAPH = { node: 1, name: 2, constant: 5, output: 12 };
const NODE = { input: 1, output: 2, op: 4, attribute: 5, domain: 7 };
const ATTRIBUTE = { graph: 6 };
const TENSOR = { shape: 1, type: 2, name: 8, bytes: 9 };
const VALUE = { name: 1 };

const all = (fields: Field[], id: number): Field[] => fields.filter((field) => field.id === id);
const texts = (fields: Field[], id: number): string[] => all(fields, id).map(({ content }) => content.toString());
const except = (fields: Field[], ...ids: number[]): Field[] => fields.filter(({ id }) => !ids.includes(id));
const text = (id: number, value: string): Buffer => encodeField(id, Buffer.from(value));
const unchanged = (fields: Field[]): Buffer[] => fields.map(({ encoded }) => encoded);

/** A model file with its graph changed. */
export function rewriteModel(model: Buffer, change: (graph: Graph) => void): Buffer {
  const fields = fieldsOf(model).map(({ id, content, encoded }) => {
    if (id !== MODEL.graph) return encoded;
    const graph = readGraph(content);
    change(graph);
    return encodeField(id, writeGraph(graph));
  });
  return Buffer.concat(fields);
}

/** The graph and all the branches inside it. */
export function graphsIn(graph: Graph): Graph[] {
  const branches = graph.nodes.flatMap(({ attributes }) => attributes.flatMap((attribute) => attribute.graph ?? []));
  return [graph, ...branches.flatMap(graphsIn)];
}

function readGraph(bytes: Buffer): Graph {
  const fields = fieldsOf(bytes);
  return {
    nodes: all(fields, GRAPH.node).map(({ content }) => readNode(fieldsOf(content))),
    constants: all(fields, GRAPH.constant).map(({ content }) => readConstant(content)),
    outputs: all(fields, GRAPH.output).flatMap(({ content }) => texts(fieldsOf(content), VALUE.name)),
    rest: except(fields, GRAPH.node, GRAPH.name, GRAPH.constant),
  };
}

function readNode(fields: Field[]): GraphNode {
  const attributes = all(fields, NODE.attribute).map(({ content }) => {
    const inner = fieldsOf(content);
    const [graph] = all(inner, ATTRIBUTE.graph);
    return { graph: graph && readGraph(graph.content), rest: except(inner, ATTRIBUTE.graph) };
  });
  const [[op = ''], [domain = '']] = [texts(fields, NODE.op), texts(fields, NODE.domain)];
  return { op, domain, inputs: texts(fields, NODE.input), outputs: texts(fields, NODE.output), attributes };
}

function readConstant(original: Buffer): Constant {
  const fields = fieldsOf(original);
  return {
    name: texts(fields, TENSOR.name)[0] ?? '',
    type: all(fields, TENSOR.type)[0]?.value ?? 0,
    shape: all(fields, TENSOR.shape).map(({ value }) => value),
    bytes: all(fields, TENSOR.bytes)[0]?.content ?? Buffer.alloc(0),
    original,
  };
}

function writeGraph({ nodes, constants, rest }: Graph): Buffer {
  return Buffer.concat([
    ...nodes.map((node) => encodeField(GRAPH.node, writeNode(node))),
    // The runtime saves graphs without names, and then refuses to load them.
    text(GRAPH.name, 'graph'),
    ...constants.map((constant) => encodeField(GRAPH.constant, constant.original ?? writeConstant(constant))),
    ...unchanged(rest),
  ]);
}

function writeNode({ op, domain, inputs, outputs, attributes }: GraphNode): Buffer {
  const written = attributes.map(({ graph, rest }) =>
    Buffer.concat([...unchanged(rest), ...(graph ? [encodeField(ATTRIBUTE.graph, writeGraph(graph))] : [])]),
  );
  return Buffer.concat([
    ...inputs.map((name) => text(NODE.input, name)),
    ...outputs.map((name) => text(NODE.output, name)),
    text(NODE.op, op),
    ...written.map((attribute) => encodeField(NODE.attribute, attribute)),
    text(NODE.domain, domain),
  ]);
}

function writeConstant({ name, type, shape, bytes }: Constant): Buffer {
  const sizes = shape.map((size) => encodeNumber(TENSOR.shape, size));
  return Buffer.concat([
    ...sizes,
    encodeNumber(TENSOR.type, type),
    text(TENSOR.name, name),
    encodeField(TENSOR.bytes, bytes),
  ]);
}
