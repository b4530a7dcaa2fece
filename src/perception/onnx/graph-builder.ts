import protobuf from 'protobufjs/light.js';
import { many, message, one } from './model-file.js';

/** Numbers with a shape, the last side varying fastest. */
export interface Weights {
  dims: number[];
  values: Float32Array;
}

/** The same for whole numbers from 0 to 255. */
export interface Integers {
  dims: number[];
  bytes: Uint8Array;
}

/** A node's input: the name of an earlier result, or a constant of floats, of bytes, of integers or of one integer. */
type Input = string | Weights | Integers | number[] | number;
type Attribute = number | number[] | string | { float: number };
/** A side's length, or a name for one that varies. */
type Shape = (number | string)[];

const DATA_TYPES = { float32: 1, uint8: 2, int64: 7 };
type DataType = keyof typeof DATA_TYPES;
const ATTRIBUTE_TYPES = { f: 1, i: 2, s: 3, ints: 7 };
const IR_VERSION = 8;
const OPSETS = [{ version: 17 }, { domain: 'com.microsoft', version: 1 }];

/** What a new file needs of onnx.proto. */
const MODEL = protobuf.Root.fromJSON({
  nested: {
    Model: message({ irVersion: one(1, 'int64'), graph: one(7, 'Graph'), opsetImport: many(8, 'Opset') }),
    Opset: message({ domain: one(1, 'string'), version: one(2, 'int64') }),
    Graph: message({
      node: many(1, 'Node'),
      name: one(2, 'string'),
      initializer: many(5, 'Tensor'),
      input: many(11, 'Value'),
      output: many(12, 'Value'),
    }),
    Node: message({
      input: many(1, 'string'),
      output: many(2, 'string'),
      opType: one(4, 'string'),
      attribute: many(5, 'Attribute'),
      domain: one(7, 'string'),
    }),
    Attribute: message({
      name: one(1, 'string'),
      f: one(2, 'float'),
      i: one(3, 'int64'),
      s: one(4, 'string'),
      ints: many(8, 'int64'),
      type: one(20, 'int32'),
    }),
    Tensor: message({
      dims: many(1, 'int64'),
      dataType: one(2, 'int32'),
      name: one(8, 'string'),
      rawData: one(9, 'bytes'),
    }),
    Value: message({ name: one(1, 'string'), type: one(2, 'Type') }),
    Type: message({ tensorType: one(1, 'TensorType') }),
    TensorType: message({ elemType: one(1, 'int32'), shape: one(2, 'Shape') }),
    Shape: message({ dim: many(1, 'Dim') }),
    Dim: message({ dimValue: one(1, 'int64'), dimParam: one(2, 'string') }),
  },
}).lookupType('Model');

/** Writes an ONNX model, a node at a time. */
export class GraphBuilder {
  private readonly nodes: object[] = [];
  private readonly constants: object[] = [];
  private readonly inputs: object[] = [];
  private readonly outputs: object[] = [];

  /** Adds an input, and gives its name. */
  input(name: string, type: DataType = 'float32', shape?: Shape): string {
    this.inputs.push(valueNamed(name, type, shape));
    return name;
  }

  output(name: string, result: string, type: DataType = 'float32', shape?: Shape): void {
    this.nodes.push({ opType: 'Identity', input: [result], output: [name] });
    this.outputs.push(valueNamed(name, type, shape));
  }

  /** Adds a node, and gives the name of its first result. An operator that is not standard has its domain in front. */
  add(operator: string, inputs: Input[], attributes: Record<string, Attribute> = {}): string {
    const [, domain, opType] = /^(?:(.*)\.)?(.*)$/.exec(operator) ?? [];
    const output = `${opType}_${this.nodes.length}`;
    this.nodes.push({
      opType,
      domain,
      input: inputs.map((input) => (typeof input === 'string' ? input : this.constant(input))),
      output: [output],
      attribute: Object.entries(attributes).map(([name, value]) => ({ name, ...attributeOf(value) })),
    });
    return output;
  }

  finish(): Uint8Array {
    const { nodes: node, constants: initializer, inputs: input, outputs: output } = this;
    const graph = { name: 'graph', node, initializer, input, output };
    return MODEL.encode({ irVersion: IR_VERSION, opsetImport: OPSETS, graph }).finish();
  }

  private constant(input: Exclude<Input, string>): string {
    const name = `constant_${this.constants.length}`;
    const [type, dims, values] = contentOf(input);
    const rawData = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
    this.constants.push({ name, dataType: DATA_TYPES[type], dims, rawData });
    return name;
  }
}

function contentOf(input: Exclude<Input, string>): [DataType, dims: number[], ArrayBufferView] {
  if (typeof input === 'number') return ['int64', [], BigInt64Array.of(BigInt(input))];
  if (Array.isArray(input)) return ['int64', [input.length], BigInt64Array.from(input, BigInt)];
  return 'bytes' in input ? ['uint8', input.dims, input.bytes] : ['float32', input.dims, input.values];
}

function attributeOf(value: Attribute): object {
  if (typeof value === 'number') return { type: ATTRIBUTE_TYPES.i, i: value };
  if (typeof value === 'string') return { type: ATTRIBUTE_TYPES.s, s: value };
  return Array.isArray(value)
    ? { type: ATTRIBUTE_TYPES.ints, ints: value }
    : { type: ATTRIBUTE_TYPES.f, f: value.float };
}

function valueNamed(name: string, type: DataType, shape: Shape | undefined): object {
  const dim = shape?.map((side) => (typeof side === 'number' ? { dimValue: side } : { dimParam: side }));
  return { name, type: { tensorType: { elemType: DATA_TYPES[type], shape: dim && { dim } } } };
}
