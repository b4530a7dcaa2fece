import type { WorkContext } from '../domain/work-context.js';

/** Turns texts into vectors that lie close together when the texts mean the same. */
export interface Embedder {
  /** Names the weights: vectors made under different keys cannot be compared. */
  key(): Promise<string>;
  embed(texts: string[], work?: WorkContext): Promise<Float32Array[]>;
  /** The words of each text, each as it is meant there. */
  embedWords(texts: string[], work?: WorkContext): Promise<WordVector[][]>;
}

export interface WordVector {
  word: string;
  vector: Float32Array;
}

const SIGN_SCALE = 30_000;

type Vector = Float32Array | Int8Array;

export function cosine(a: Vector, b: Vector): number {
  // Declared as one array, the sums make the loop nearly twice as slow.
  let dot = 0;
  let aa = 0;
  let bb = 0;
  for (let i = 0; i < a.length; i++) {
    const x = a[i] as number;
    const y = b[i] as number;
    dot += x * y;
    aa += x * x;
    bb += y * y;
  }
  return dot / Math.sqrt(aa * bb) || 0;
}

/** The factor that gives a vector this length, or 0 if it has no direction. */
export function scaleTo(vector: Vector, length: number): number {
  let squares = 0;
  for (let i = 0; i < vector.length; i++) squares += (vector[i] as number) * (vector[i] as number);
  return squares > 0 ? length / Math.sqrt(squares) : 0;
}

/** In place, since making a vector takes longer than adding two. */
export function fadeAndAdd(sum: Float32Array, kept: number, vector: Vector | undefined, weight: number): void {
  for (let i = 0; i < sum.length; i++) sum[i] = kept * (sum[i] as number) + weight * (vector?.[i] ?? 0);
}

/** The weighted sum of the vectors' directions. It stands in for the embedding of their texts together. */
export function blend(vectors: Vector[], weights: number[]): Float32Array {
  const sum = new Float32Array(vectors[0]?.length ?? 0);
  for (const [at, vector] of vectors.entries()) fadeAndAdd(sum, 1, vector, scaleTo(vector, weights[at] ?? 1));
  return sum;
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
  const signs = new Uint8Array(4 * Math.ceil(vector.length / 32));
  for (let i = 0; i < vector.length; i++) {
    if ((vector[i] as number) > 0) signs[i >> 3] = (signs[i >> 3] as number) | (1 << (i & 7));
  }
  return signs;
}

/** Estimates the cosine between one query and many vectors from their signs. */
export class SignScorer {
  /** For each byte of the signs and each of its values, what it adds to the estimate, in whole numbers for speed. */
  private readonly sums: Int16Array;
  private readonly words: number;

  constructor(query: Float32Array) {
    this.words = Math.ceil(query.length / 32);
    this.sums = new Int16Array(this.words * 1024);
    const scale = scaleTo(query, SIGN_SCALE) / Math.sqrt(query.length);
    for (let at = 0; at < this.sums.length; at++) {
      let sum = 0;
      for (let bit = 0; bit < 8; bit++) sum += (at & (1 << bit) ? 1 : -1) * (query[(at >> 8) * 8 + bit] ?? 0);
      this.sums[at] = Math.round(sum * scale);
    }
  }

  /** `signs` holds the `signsOf` many vectors, one after another, read as little-endian words. */
  score(signs: Int32Array, row: number): number {
    const { sums, words } = this;
    let sum = 0;
    for (let i = 0; i < words; i++) {
      const word = signs[row * words + i] as number;
      const at = i << 10;
      sum +=
        (sums[at + (word & 255)] as number) +
        (sums[at + 256 + ((word >>> 8) & 255)] as number) +
        (sums[at + 512 + ((word >>> 16) & 255)] as number) +
        (sums[at + 768 + (word >>> 24)] as number);
    }
    return sum / SIGN_SCALE;
  }
}
