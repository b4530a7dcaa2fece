import protobuf from 'protobufjs/light.js';
import { many, message, one } from './model-file.js';

/** Numbers with a shape, the last side varying fastest. */
export interface Weights {
  dims: number[];
  values: Float32Array;
}

/** A node's input: the name of an earlier result, or a constant of floats, of integers or of one integer. */
type Input = string | Weights | number[] | number;
type Attribute = number | number[] | string | { float: number };
/** A side's length, or a name for one that varies. */
type Shape = (number | string)[];

const [FLOAT, INT64] = [1, 7];
const ATTRIBUTE_TYPES = { f: 1, i: 2, s: 3, ints: 7 };
const [IR_VERSION, OPSET] = [8, 17];

/** What a new file needs of onnx.proto. */
const MODEL = protobuf.Root.fromJSON({
  nested: {
    Model: message({ irVersion: one(1, 'int64'), graph: one(7, 'Graph'), opsetImport: many(8, 'Opset') }),
    Opset: message({ version: one(2, 'int64') }),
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

/** Writes an ONNX model with one input and one output, a node at a time. */
export class GraphBuilder {
  readonly input = 'input';
  private readonly nodes: object[] = [];
  private readonly constants: object[] = [];

  constructor(private readonly inputShape: Shape) {}

  /** Adds a node, and gives the name of its first result. */
  add(opType: string, inputs: Input[], attributes: Record<string, Attribute> = {}): string {
    const output = `${opType}_${this.nodes.length}`;
    this.nodes.push({
      opType,
      input: inputs.map((input) => (typeof input === 'string' ? input : this.constant(input))),
      output: [output],
      attribute: Object.entries(attributes).map(([name, value]) => ({ name, ...attributeOf(value) })),
    });
    return output;
  }

  finish(output: string, outputShape: Shape): Uint8Array {
    const graph = {
      name: 'graph',
      node: this.nodes,
      initializer: this.constants,
      input: [floatsNamed(this.input, this.inputShape)],
      output: [floatsNamed(output, outputShape)],
    };
    return MODEL.encode({ irVersion: IR_VERSION, opsetImport: [{ version: OPSET }], graph }).finish();
  }

  private constant(input: Exclude<Input, string>): string {
    const name = `constant_${this.constants.length}`;
    const [dataType, dims, values] =
      typeof input === 'number' || Array.isArray(input)
        ? [INT64, Array.isArray(input) ? [input.length] : [], BigInt64Array.from([input].flat(), BigInt)]
        : [FLOAT, input.dims, input.values];
    const rawData = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
    this.constants.push({ name, dataType, dims, rawData });
    return name;
  }
}

function attributeOf(value: Attribute): object {
  if (typeof value === 'number') return { type: ATTRIBUTE_TYPES.i, i: value };
  if (typeof value === 'string') return { type: ATTRIBUTE_TYPES.s, s: value };
  return Array.isArray(value)
    ? { type: ATTRIBUTE_TYPES.ints, ints: value }
    : { type: ATTRIBUTE_TYPES.f, f: value.float };
}

function floatsNamed(name: string, shape: Shape): object {
  const dim = shape.map((side) => (typeof side === 'number' ? { dimValue: side } : { dimParam: side }));
  return { name, type: { tensorType: { elemType: FLOAT, shape: { dim } } } };
}
