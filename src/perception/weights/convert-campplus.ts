import { GraphBuilder, type Weights } from '../onnx/graph-builder.js';
import type { Checkpoint } from './checkpoint.js';

const DENSE_BLOCKS = [
  { layers: 12, dilation: 1 },
  { layers: 24, dilation: 2 },
  { layers: 16, dilation: 2 },
];
/** Each layer weighs its channels by their mean over all frames, and over a stretch of this many. */
const STRETCH_FRAMES = 100;
const PADDED = { pads: [1, 1, 1, 1] };
/** Along the bands, and not along time. */
const HALVED = { strides: [2, 1] };

/** 3D-Speaker's CAM++ as ONNX: from frames of 80 mel bands to 192 numbers that describe the voice. */
export function campPlusModel(weights: Checkpoint): Uint8Array {
  const net = new CampPlus(weights);
  net.graph.output('voice', net.embedding(net.denseBlocks(net.frontEnd())), 'float32', [1, 192]);
  return net.graph.finish();
}

class CampPlus {
  readonly graph = new GraphBuilder();

  constructor(private readonly weights: Checkpoint) {}

  /** Residual convolutions over bands and time, then one over time alone that halves the frames. */
  frontEnd(): string {
    const { graph } = this;
    const bands = graph.input('bands', 'float32', [1, 'frames', 80]);
    const picture = graph.add('Unsqueeze', [graph.add('Transpose', [bands], { perm: [0, 2, 1] }), [1]]);
    let x = this.activate(this.convolve(picture, 'head.conv1', PADDED), 'head.bn1');
    for (const block of ['layer1.0', 'layer1.1', 'layer2.0', 'layer2.1']) x = this.residual(x, `head.${block}`);
    x = this.activate(this.convolve(x, 'head.conv2', { ...PADDED, ...HALVED }), 'head.bn2');
    x = this.convolve(graph.add('Reshape', [x, [1, 320, -1]]), 'xvector.tdnn.linear', { pads: [2, 2], strides: [2] });
    return this.activate(x, 'xvector.tdnn.nonlinear.batchnorm');
  }

  denseBlocks(input: string): string {
    const { graph } = this;
    const frames = graph.add('Range', [0, this.frameCount(input), 1]);
    const stretchOfFrame = graph.add('Div', [frames, STRETCH_FRAMES]);
    let x = input;
    for (const [i, { layers, dilation }] of DENSE_BLOCKS.entries()) {
      for (let layer = 1; layer <= layers; layer++) {
        const added = this.denseLayer(x, `xvector.block${i + 1}.tdnnd${layer}`, dilation, stretchOfFrame);
        x = graph.add('Concat', [x, added], { axis: 1 });
      }
      const transit = `xvector.transit${i + 1}`;
      x = this.convolve(this.activate(x, `${transit}.nonlinear.batchnorm`), `${transit}.linear`);
    }
    return this.activate(x, 'xvector.out_nonlinear.batchnorm');
  }

  /** From each channel's mean and sample standard deviation over time. */
  embedding(x: string): string {
    const { graph } = this;
    const mean = graph.add('GlobalAveragePool', [x]);
    const squares = graph.add('ReduceSumSquare', [graph.add('Sub', [x, mean])], { axes: [2] });
    const freedom = graph.add('CastLike', [graph.add('Sub', [this.frameCount(x), 1]), squares]);
    const deviation = graph.add('Sqrt', [graph.add('Div', [squares, freedom])]);
    const projected = this.convolve(graph.add('Concat', [mean, deviation], { axis: 1 }), 'xvector.dense.linear');
    return graph.add('Flatten', [this.normalize(projected, 'xvector.dense.nonlinear.batchnorm')]);
  }

  private residual(x: string, name: string): string {
    const halves = this.weights.find(`${name}.shortcut.0.weight`) !== undefined;
    const first = this.activate(this.convolve(x, `${name}.conv1`, { ...PADDED, ...(halves && HALVED) }), `${name}.bn1`);
    const second = this.normalize(this.convolve(first, `${name}.conv2`, PADDED), `${name}.bn2`);
    const shortcut = halves ? this.normalize(this.convolve(x, `${name}.shortcut.0`, HALVED), `${name}.shortcut.1`) : x;
    return this.graph.add('Relu', [this.graph.add('Add', [second, shortcut])]);
  }

  private denseLayer(input: string, name: string, dilation: number, stretchOfFrame: string): string {
    const { graph } = this;
    const narrowed = this.convolve(this.activate(input, `${name}.nonlinear1.batchnorm`), `${name}.linear1`);
    const x = this.activate(narrowed, `${name}.nonlinear2.batchnorm`);
    const stretches = { kernel_shape: [STRETCH_FRAMES], strides: [STRETCH_FRAMES], ceil_mode: 1 };
    const context = graph.add('Add', [graph.add('GlobalAveragePool', [x]), graph.add('AveragePool', [x], stretches)]);
    const hidden = graph.add('Relu', [this.convolve(context, `${name}.cam_layer.linear1`)]);
    const mask = graph.add('Sigmoid', [this.convolve(hidden, `${name}.cam_layer.linear2`)]);
    const local = this.convolve(x, `${name}.cam_layer.linear_local`, {
      pads: [dilation, dilation],
      dilations: [dilation],
    });
    return graph.add('Mul', [local, graph.add('Gather', [mask, stretchOfFrame], { axis: 2 })]);
  }

  private frameCount(x: string): string {
    return this.graph.add('Gather', [this.graph.add('Shape', [x]), 2]);
  }

  private convolve(x: string, name: string, attributes: Parameters<GraphBuilder['add']>[2] = {}): string {
    const bias = this.weights.find(`${name}.bias`);
    return this.graph.add('Conv', [x, this.weights.get(`${name}.weight`), ...(bias ? [bias] : [])], attributes);
  }

  private normalize(x: string, name: string): string {
    const [mean, variance] = [this.weights.get(`${name}.running_mean`), this.weights.get(`${name}.running_var`)];
    const learnt = (part: string, otherwise: number): Weights =>
      this.weights.find(`${name}.${part}`) ?? { dims: mean.dims, values: mean.values.map(() => otherwise) };
    return this.graph.add('BatchNormalization', [x, learnt('weight', 1), learnt('bias', 0), mean, variance]);
  }

  private activate(x: string, batchNorm: string): string {
    return this.graph.add('Relu', [this.normalize(x, batchNorm)]);
  }
}
