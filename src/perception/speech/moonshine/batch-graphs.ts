import { GraphBuilder, type Integers, type Weights } from '../../onnx/graph-builder.js';
import { type Graph, graphsIn, type Initializer } from '../../onnx/model-file.js';

export const HEADS = 8;
/** What the graphs keep of the sound, and of the tokens so far, for each layer. */
export const MEMORIES = ['keys', 'values'] as const;

/** The decoder as two ONNX files that take several utterances at once. */
export interface BatchGraphs {
  /** From one utterance's `frames` to its `heard` keys and values. */
  start: Uint8Array;
  /** From each utterance's last token to its next. */
  step: Uint8Array;
  layers: number;
  headWidth: number;
  /** Radians for each position, by which each pair of a head's first values turns. */
  turns: number[];
}

/** A matrix of bytes, each of which stands for `scale × (byte − zero)`. */
interface Matrix {
  bytes: Integers;
  scale: Weights;
  zero: Integers;
}

/** Rows of floats as bytes, each row on a scale of its own. */
interface Rows {
  bytes: string;
  scales: string;
  zeros: string;
}

const DECODER = '/model/decoder';
const scalar = (value: number): Weights => ({ dims: [], values: Float32Array.of(value) });

/** Undefined unless the decoder is one that `convertMoonshine` made. */
export function batchGraphsOf(decoder: Graph): BatchGraphs | undefined {
  const weights = new DecoderWeights(decoder);
  if (weights.layers === 0) return undefined;
  const { layers, headWidth } = weights;
  const turns = [...weights.floats(`${DECODER}/rotary_emb/Cast_1_output_0`).values];
  return { start: startGraph(weights), step: new StepGraph(weights).finish(), layers, headWidth, turns };
}

class DecoderWeights {
  readonly layers: number;
  private readonly constants: Map<string, Initializer>;
  private readonly products: Map<string, string[]>;

  constructor(decoder: Graph) {
    const graphs = graphsIn(decoder);
    this.constants = new Map(graphs.flatMap(({ initializer }) => initializer).map((one) => [one.name, one]));
    this.products = new Map(
      graphs
        .flatMap(({ node }) => node)
        .filter(
          ({ opType, input }) => opType === 'DynamicQuantizeMatMul' && /\/(unsigned|transposed)$/.test(`${input[1]}`),
        )
        .map(({ name, input }) => [name, input]),
    );
    this.layers = [...this.products.keys()].filter((name) => name.endsWith('/down_proj/MatMul')).length;
  }

  get headWidth(): number {
    return (this.matrix('/proj_out').bytes.dims[0] as number) / HEADS;
  }

  matrix(name: string): Matrix {
    const [, bytes = name, scale = '', zero = ''] = this.products.get(`${name}/MatMul`) ?? [];
    const integers = ({ dims, rawData }: Initializer): Integers => ({ dims, bytes: rawData });
    return { bytes: integers(this.get(bytes)), scale: this.floats(scale), zero: integers(this.get(zero)) };
  }

  floats(name: string): Weights {
    const { dims, rawData } = this.get(name);
    return { dims, values: new Float32Array(new Uint8Array(rawData).buffer) };
  }

  private get(name: string): Initializer {
    const constant = this.constants.get(name);
    if (!constant) throw new Error(`the decoder lacks ${name}`);
    return constant;
  }
}

function startGraph(weights: DecoderWeights): Uint8Array {
  const graph = new GraphBuilder();
  const frames = graph.input('frames');
  for (let layer = 0; layer < weights.layers; layer++) {
    for (const memory of MEMORIES) {
      const { bytes, scale, zero } = weights.matrix(`${DECODER}/layers.${layer}/encoder_attn/${memory[0]}_proj`);
      const flat = graph.add('com.microsoft.DynamicQuantizeMatMul', [frames, bytes, scale, zero]);
      const heads = graph.add('Reshape', [flat, [-1, HEADS, weights.headWidth]]);
      graph.output(`heard.${layer}.${memory}`, graph.add('Transpose', [heads], { perm: [1, 0, 2] }));
    }
  }
  return graph.finish();
}

/** One step of the decoder, with a row for each utterance. No row has any effect on another. */
class StepGraph {
  private readonly graph = new GraphBuilder();
  /** The rotation that marks the token's position, and what hides the frames beyond each utterance's end. */
  private readonly rotation = this.graph.input('rotation');
  private readonly mask = this.graph.input('mask');

  constructor(private readonly weights: DecoderWeights) {}

  finish(): Uint8Array {
    const { graph, weights } = this;
    const vocabulary = weights.matrix('/proj_out');
    const columns = graph.add('Gather', [vocabulary.bytes, graph.input('tokens', 'int64')], { axis: 1 });
    let x = graph.add('DequantizeLinear', [graph.add('Transpose', [columns]), vocabulary.scale, vocabulary.zero]);
    for (let layer = 0; layer < weights.layers; layer++) {
      const normalized = (name: string): Rows => this.normalized(x, `layers.${layer}.${name}_layernorm`);
      x = graph.add('Add', [x, this.attendToTokens(normalized('input'), layer)]);
      x = graph.add('Add', [x, this.attendToSound(normalized('post_attention'), layer)]);
      x = graph.add('Add', [x, this.feedForward(normalized('final'), layer)]);
    }
    const scores = graph.add('LogSoftmax', [this.multiply(this.normalized(x, 'norm'), vocabulary)]);
    graph.output('next', graph.add('ArgMax', [scores], { axis: 1 }), 'int64');
    graph.output('log_probability', graph.add('ReduceMax', [scores], { axes: [1] }));
    return graph.finish();
  }

  private attendToTokens(rows: Rows, layer: number): string {
    const { graph } = this;
    const name = `${DECODER}/layers.${layer}/self_attn`;
    const turned = (role: string): string => graph.add('MatMul', [this.heads(rows, name, role), this.rotation]);
    const own = { keys: turned('k'), values: this.heads(rows, name, 'v') };
    const [keys = '', values = ''] = MEMORIES.map((memory) => {
      const all = graph.add('Concat', [graph.input(`said.${layer}.${memory}`), own[memory]], { axis: 2 });
      graph.output(`next.said.${layer}.${memory}`, all);
      return all;
    });
    return this.mix(this.likenesses(turned('q'), keys), values, name);
  }

  private attendToSound(rows: Rows, layer: number): string {
    const { graph } = this;
    const name = `${DECODER}/layers.${layer}/encoder_attn`;
    const [keys = '', values = ''] = MEMORIES.map((memory) => graph.input(`heard.${layer}.${memory}`));
    return this.mix(graph.add('Add', [this.likenesses(this.heads(rows, name, 'q'), keys), this.mask]), values, name);
  }

  private feedForward(rows: Rows, layer: number): string {
    const { graph, weights } = this;
    const project = (input: Rows, name: string): string =>
      graph.add('Add', [
        this.multiply(input, weights.matrix(`${DECODER}/layers.${layer}/mlp/${name}`)),
        weights.floats(`model.decoder.layers.${layer}.mlp.${name}.bias_merged_0`),
      ]);
    const halves = graph.add('Reshape', [project(rows, 'up_proj'), [0, 2, -1]]);
    const [hidden = '', gate = ''] = [0, 1].map((half) => graph.add('Gather', [halves, half], { axis: 1 }));
    const gated = graph.add('Mul', [graph.add('Mul', [gate, graph.add('Sigmoid', [gate])]), hidden]);
    return project(this.quantized(gated), 'down_proj');
  }

  private heads(rows: Rows, attention: string, role: string): string {
    const flat = this.multiply(rows, this.weights.matrix(`${attention}/${role}_proj`));
    return this.graph.add('Reshape', [flat, [0, HEADS, 1, -1]]);
  }

  private likenesses(query: string, keys: string): string {
    const alpha = { float: this.weights.headWidth ** -0.5 };
    return this.graph.add('com.microsoft.FusedMatMul', [query, keys], { transB: 1, alpha });
  }

  private mix(likenesses: string, values: string, attention: string): string {
    const { graph } = this;
    const mixed = graph.add('Flatten', [graph.add('MatMul', [graph.add('Softmax', [likenesses]), values])]);
    return this.multiply(this.quantized(mixed), this.weights.matrix(`${attention}/dense`));
  }

  private normalized(x: string, name: string): Rows {
    const gains = this.weights.floats(`model.decoder.${name}.weight_merged_0`);
    return this.quantized(this.graph.add('LayerNormalization', [x, gains]));
  }

  /** The runtime's own dynamic quantisation puts all rows on one scale. */
  private quantized(x: string): Rows {
    const { graph } = this;
    const [low = '', high = ''] = ['ReduceMin', 'ReduceMax'].map((op) =>
      graph.add(op, [x], { axes: [1], keepdims: 0 }),
    );
    const scales = graph.add('Div', [graph.add('Sub', [high, low]), scalar(255)]);
    const zeros = graph.add('QuantizeLinear', [graph.add('Neg', [low]), scales], { axis: 0 });
    return {
      bytes: graph.add('QuantizeLinear', [x, scales, zeros], { axis: 0 }),
      scales: graph.add('Unsqueeze', [scales, [1]]),
      zeros: graph.add('Unsqueeze', [graph.add('Cast', [zeros], { to: 1 }), [1]]),
    };
  }

  private multiply(rows: Rows, matrix: Matrix): string {
    const { graph } = this;
    const inputs = [rows.bytes, matrix.bytes, scalar(1), matrix.scale, '', matrix.zero];
    const product = graph.add('com.microsoft.MatMulIntegerToFloat', inputs);
    return graph.add('Mul', [
      graph.add('Sub', [product, graph.add('Mul', [rows.zeros, columnSums(matrix)])]),
      rows.scales,
    ]);
  }
}

function columnSums({ bytes: { dims, bytes }, scale, zero }: Matrix): Weights {
  const [rows = 0, columns = 0] = dims;
  const sums = new Int32Array(columns).fill(-rows * (zero.bytes[0] as number));
  for (let at = 0; at < bytes.length; at += columns) {
    for (let i = 0; i < columns; i++) sums[i] = (sums[i] as number) + (bytes[at + i] as number);
  }
  return { dims: [columns], values: Float32Array.from(sums, (sum) => sum * (scale.values[0] as number)) };
}
