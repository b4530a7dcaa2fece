import type { Task } from '../../domain/task.js';

/** Turns texts into vectors that lie close together when the texts mean the same. */
export interface Embedder {
  /** Names the weights: vectors made under different keys cannot be compared. */
  key(): Promise<string>;
  embed(texts: string[], task?: Task): Promise<Float32Array[]>;
}

type Vector = Float32Array | Int8Array;

export function cosine(a: Vector, b: Vector): number {
  let [dot, aa, bb] = [0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    const x = a[i] as number;
    const y = b[i] as number;
    dot += x * y;
    aa += x * x;
    bb += y * y;
  }
  return dot / Math.sqrt(aa * bb) || 0;
}

/** A quarter of the size. The scale is dropped, since a cosine ignores it. */
export function quantize(vector: Float32Array): Int8Array {
  let largest = 0;
  for (const value of vector) largest = Math.max(largest, Math.abs(value));
  const bytes = new Int8Array(vector.length);
  for (let i = 0; i < vector.length; i++) bytes[i] = Math.round(((vector[i] as number) * 127) / largest);
  return bytes;
}

/** One bit a dimension: small enough to scan a whole library for the few vectors worth comparing exactly. */
export function signsOf(vector: Int8Array): Uint8Array {
  const signs = new Uint8Array(Math.ceil(vector.length / 8));
  for (let i = 0; i < vector.length; i++) {
    if ((vector[i] as number) > 0) signs[i >> 3] = (signs[i >> 3] as number) | (1 << (i & 7));
  }
  return signs;
}

/** Keeps the ids whose signs agree best with a query. */
export class Shortlist {
  /** For each byte of the signs and each of its values, what it adds to the dot product with the query. */
  private readonly sums: Float32Array;
  private readonly width: number;
  private kept: { id: number; score: number }[] = [];
  private floor = Number.NEGATIVE_INFINITY;

  constructor(
    query: Float32Array,
    private readonly size: number,
  ) {
    this.width = Math.ceil(query.length / 8);
    this.sums = new Float32Array(this.width * 256);
    for (let at = 0; at < this.sums.length; at++) {
      let sum = 0;
      for (let bit = 0; bit < 8; bit++) if (at & (1 << bit)) sum += query[(at >> 8) * 8 + bit] ?? 0;
      this.sums[at] = sum;
    }
  }

  /** `signs` holds the `signsOf` each id's vector, one after another. */
  scan(ids: Float64Array, signs: Uint8Array): void {
    const { sums, width } = this;
    for (let row = 0, at = 0; row < ids.length; row++) {
      let score = 0;
      for (let byte = 0; byte < width; byte++) score += sums[(byte << 8) | (signs[at++] as number)] as number;
      if (score <= this.floor) continue;
      this.kept.push({ id: ids[row] as number, score });
      if (this.kept.length >= 2 * this.size) this.trim();
    }
  }

  ids(): number[] {
    this.trim();
    return this.kept.map(({ id }) => id);
  }

  private trim(): void {
    this.kept = this.kept.sort((a, b) => b.score - a.score).slice(0, this.size);
    this.floor = this.kept[this.size - 1]?.score ?? this.floor;
  }
}
