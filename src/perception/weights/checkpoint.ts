import { readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import pickle from 'pickleparser';
import { unzip } from '../../assets/download.js';
import type { Weights } from '../onnx/graph-builder.js';

/** A model's tensors of floats, under PyTorch's names for them. */
export class Checkpoint {
  constructor(private readonly tensors: Record<string, Weights | undefined>) {}

  find(name: string): Weights | undefined {
    return this.tensors[name];
  }

  get(name: string): Weights {
    const found = this.find(name);
    if (!found) throw new Error(`The checkpoint has no tensor named ${name}.`);
    return found;
  }
}

/** Reads a file of `torch.save`. A pickle can call anything, so only the names that make tensors are given a meaning. */
export async function readCheckpoint(file: string): Promise<Checkpoint> {
  const folder = `${file}.unpacked`;
  await unzip(file, folder, (path) => /^[^/]+\/(data\.pkl|data\/\d+)$/.exec(path)?.[1]);
  const known = new Map<string, (...args: never[]) => unknown>([
    ['collections.OrderedDict', () => ({})],
    ['torch._utils._rebuild_tensor_v2', tensorOf],
    ['torch.FloatStorage', floatsOf],
    // Counters that only training needs.
    ['torch.LongStorage', () => undefined],
  ]);
  const parser = new pickle.Parser({
    nameResolver: {
      resolve(module, name) {
        const meaning = known.get(`${module}.${name}`);
        if (!meaning) throw new Error(`${file} holds ${module}.${name}, which is not a tensor.`);
        return meaning as (...args: unknown[]) => unknown;
      },
    },
    persistentResolver: {
      resolve(id) {
        const [, read, key] = id as unknown as [string, (bytes: Buffer) => unknown, string];
        return read(readFileSync(join(folder, 'data', key)));
      },
    },
  });
  const saved = parser.parse<Record<string, never>>(readFileSync(join(folder, 'data.pkl')));
  await rm(folder, { recursive: true });
  return new Checkpoint(saved.state_dict ?? saved);
}

function floatsOf(bytes: Buffer): Float32Array {
  return new Float32Array(Uint8Array.from(bytes).buffer);
}

function tensorOf(
  storage: Float32Array | undefined,
  offset: number,
  dims: number[],
  strides: number[],
): Weights | undefined {
  if (!storage) return undefined;
  const sizeFrom = (side: number): number => dims.slice(side).reduce((size, length) => size * length, 1);
  if (dims.some((length, side) => length > 1 && strides[side] !== sizeFrom(side + 1)))
    throw new Error('The checkpoint holds a tensor whose numbers are not in order.');
  return { dims, values: storage.subarray(offset, offset + sizeFrom(0)) };
}
