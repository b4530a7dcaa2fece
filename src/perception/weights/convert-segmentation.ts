import { SAMPLE_RATE } from '../../domain/recording.js';
import { GraphBuilder, type Weights } from '../onnx/graph-builder.js';
import type { Checkpoint } from './checkpoint.js';

const LSTM = { layers: 4, hidden: 128 };
/** PyTorch keeps an LSTM's gates as input, forget, cell, output. ONNX wants input, output, forget, cell. */
const GATE_ORDER = [0, 3, 1, 2];
/** The least that a SincNet filter's lower edge, and its width, can be. */
const MIN_HZ = 50;

/** pyannote's segmentation 3.0 as ONNX: band-pass filters, convolutions, LSTMs, and a class for each frame. */
export function segmentationModel(weights: Checkpoint): Uint8Array {
  const graph = new GraphBuilder();
  const layer = (name: string): Weights[] => [weights.get(`${name}.weight`), weights.get(`${name}.bias`)];
  const normalize = (x: string, name: string): string => graph.add('InstanceNormalization', [x, ...layer(name)]);
  const activate = (x: string): string => graph.add('LeakyRelu', [x], { alpha: { float: 0.01 } });
  const pool = (x: string, stage: number): string =>
    activate(normalize(graph.add('MaxPool', [x], { kernel_shape: [3], strides: [3] }), `sincnet.norm1d.${stage}`));
  const dense = (x: string, name: string): string => graph.add('Gemm', [x, ...layer(name)], { transB: 1 });

  const sound = normalize(graph.input('sound', 'float32', [1, 1, 'samples']), 'sincnet.wav_norm1d');
  let x = pool(graph.add('Abs', [graph.add('Conv', [sound, bandFilters(weights)], { strides: [10] })]), 0);
  for (const stage of [1, 2]) x = pool(graph.add('Conv', [x, ...layer(`sincnet.conv1d.${stage}`)]), stage);

  x = graph.add('Transpose', [x], { perm: [2, 0, 1] });
  for (let i = 0; i < LSTM.layers; i++) {
    const attributes = { direction: 'bidirectional', hidden_size: LSTM.hidden };
    // With a batch of one, the two directions of a frame already lie side by side.
    x = graph.add('Reshape', [
      graph.add('LSTM', [x, ...lstmWeights(weights, i)], attributes),
      [-1, 1, 2 * LSTM.hidden],
    ]);
  }
  x = graph.add('Flatten', [x]);
  for (const name of ['linear.0', 'linear.1']) x = activate(dense(x, name));
  const classes = graph.add('LogSoftmax', [dense(x, 'classifier')]);
  graph.output('classes', graph.add('Unsqueeze', [classes, [0]]), 'float32', [1, 'frames', 7]);
  return graph.finish();
}

/** The checkpoint holds each band's edges. Each becomes an even filter and an odd one, all the even ones first. */
function bandFilters(weights: Checkpoint): Weights {
  const part = (name: string): number[] => [...weights.get(`sincnet.conv1d.0.filterbank.${name}`).values];
  const [widths, phases, taper] = [part('band_hz_'), part('n_'), part('window_')];
  const bands = part('low_hz_').map((edge, i) => {
    const low = MIN_HZ + Math.abs(edge);
    const high = Math.min(SAMPLE_RATE / 2, low + MIN_HZ + Math.abs(widths[i] as number));
    const leftHalf = (wave: (radians: number) => number): number[] =>
      phases.map(
        (phase, at) => ((wave(high * phase) - wave(low * phase)) * (taper[at] as number)) / (phase * (high - low)),
      );
    const [even, odd] = [leftHalf(Math.sin), leftHalf((radians) => -Math.cos(radians))];
    return { even: [...even, 1, ...even.toReversed()], odd: [...odd, 0, ...odd.toReversed().map((tap) => -tap)] };
  });
  const taps = [...bands.flatMap(({ even }) => even), ...bands.flatMap(({ odd }) => odd)];
  return { dims: [2 * bands.length, 1, 2 * phases.length + 1], values: Float32Array.from(taps) };
}

/** The input weights, recurrent weights and biases of both directions. */
function lstmWeights(weights: Checkpoint, layer: number): Weights[] {
  const gatesOf = (...parts: string[]): Float32Array =>
    Float32Array.from(
      ['', '_reverse'].flatMap((direction) =>
        parts.flatMap((part) => {
          const { values } = weights.get(`lstm.${part}_l${layer}${direction}`);
          const size = values.length / GATE_ORDER.length;
          return GATE_ORDER.flatMap((gate) => [...values.subarray(gate * size, (gate + 1) * size)]);
        }),
      ),
    );
  const rows = GATE_ORDER.length * LSTM.hidden;
  const matrix = (values: Float32Array): Weights => ({ dims: [2, rows, values.length / 2 / rows], values });
  return [
    matrix(gatesOf('weight_ih')),
    matrix(gatesOf('weight_hh')),
    { dims: [2, 2 * rows], values: gatesOf('bias_ih', 'bias_hh') },
  ];
}
