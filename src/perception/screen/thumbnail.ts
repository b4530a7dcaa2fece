import type { Size } from '../../domain/recording.js';
import { type Box, bottomOf, rightOf } from './boxes.js';

export interface Picture extends Size {
  rgb: Uint8Array;
}

/** One byte for each 2×2 pixels of a picture: their brightness or, in a mask, whether they have changed. */
export interface Thumbnail extends Size {
  values: Uint8Array;
}

/** More than compression does to a still picture. */
const CHANGED_LEVELS = 28;
/** Fewer than one altered digit of small print. */
const CHANGED_POINTS = 4;
/** Compression makes sharp edges flicker, the more so the stronger they are. A changed letter moves by far more. */
const FLICKER_SHARE = 0.25;
/** In a lower line, a changed digit can be as faint as flicker. */
const MIN_LARGE_LINE_PIXELS = 32;
const MIN_LIKENESS = 0.65;

export function thumbnailOf({ rgb, width, height }: Picture): Thumbnail {
  const size = { width: width >> 1, height: height >> 1 };
  const values = new Uint8Array(size.width * size.height);
  for (let y = 0, i = 0; y < size.height; y++) {
    for (let x = 0, at = y * width * 6; x < size.width; x++, at += 6) {
      // One colour from each of the four pixels, as a camera's sensor takes them: a third of the work.
      const below = at + width * 3;
      const sum =
        (rgb[at] as number) + (rgb[at + 4] as number) + (rgb[below + 1] as number) + (rgb[below + 5] as number);
      values[i++] = sum >> 2;
    }
  }
  return { ...size, values };
}

/** A mask of where `a` and `b` differ, added to an earlier mask. In `a`'s large lines of text, flicker does not count. */
export function changesBetween(a: Thumbnail, b: Thumbnail, earlier?: Thumbnail, lines: Box[] = []): Thumbnail {
  const values = earlier?.values.slice() ?? new Uint8Array(a.values.length);
  const large = lines.filter(({ height }) => height >= MIN_LARGE_LINE_PIXELS);
  markChanges(a.values, withoutFlicker(a, b, large), values);
  return { ...a, values };
}

/** The values of `b`, with those of `a` where the two differ by a small share of a line's contrast. */
function withoutFlicker(a: Thumbnail, b: Thumbnail, lines: Box[]): Uint8Array {
  if (lines.length === 0) return b.values;
  const steady = b.values.slice();
  for (const box of lines) {
    const levels = FLICKER_SHARE * contrastIn(a, box);
    for (const [from, to] of rowsOf(a, box)) {
      for (let i = from; i < to; i++) {
        if (Math.abs((a.values[i] as number) - (steady[i] as number)) <= levels) steady[i] = a.values[i] as number;
      }
    }
  }
  return steady;
}

function contrastIn(thumbnail: Thumbnail, box: Box): number {
  let [darkest, brightest] = [255, 0];
  for (const [from, to] of rowsOf(thumbnail, box)) {
    for (let i = from; i < to; i++) {
      darkest = Math.min(darkest, thumbnail.values[i] as number);
      brightest = Math.max(brightest, thumbnail.values[i] as number);
    }
  }
  return brightest - darkest;
}

/** Most of a slide is the very same in both, so four points are compared at a time. */
function markChanges(a: Uint8Array, b: Uint8Array, mask: Uint8Array): void {
  const wordsOfA = new Int32Array(a.buffer, a.byteOffset, a.length >> 2);
  const wordsOfB = new Int32Array(b.buffer, b.byteOffset, b.length >> 2);
  for (let word = 0; word << 2 < mask.length; word++) {
    if (word < wordsOfA.length && wordsOfA[word] === wordsOfB[word]) continue;
    for (let i = word << 2, end = Math.min(i + 4, mask.length); i < end; i++) {
      if (Math.abs((a[i] as number) - (b[i] as number)) > CHANGED_LEVELS) mask[i] = 1;
    }
  }
}

/** Whether the mask shows a change in a box of the picture, or anywhere. */
export function hasChanged(mask: Thumbnail, box?: Box): boolean {
  let points = 0;
  for (const [from, to] of box ? rowsOf(mask, box) : [[0, mask.values.length] as const]) {
    const row = Buffer.from(mask.values.buffer, mask.values.byteOffset + from, Math.max(0, to - from));
    for (let at = row.indexOf(1); at >= 0; at = row.indexOf(1, at + 1)) if (++points >= CHANGED_POINTS) return true;
  }
  return false;
}

/** The box of the picture that holds all of the mask's changes, with a margin. Undefined if there are none. */
export function boxOfChanges({ values, width, height }: Thumbnail, margin: number): Box | undefined {
  let [left, top, right, bottom] = [width, height, -1, -1];
  for (let y = 0; y < height; y++) {
    const row = values.subarray(y * width, (y + 1) * width);
    if (!row.includes(1)) continue;
    [left, top] = [Math.min(left, row.indexOf(1)), Math.min(top, y)];
    [right, bottom] = [Math.max(right, row.lastIndexOf(1)), y];
  }
  if (bottom < 0) return undefined;
  [left, top] = [Math.max(0, 2 * left - margin), Math.max(0, 2 * top - margin)];
  [right, bottom] = [Math.min(2 * width, 2 * right + 2 + margin), Math.min(2 * height, 2 * bottom + 2 + margin)];
  return { left, top, width: right - left, height: bottom - top };
}

/** Whether a box has much the same strokes in both, whatever moves behind them. */
export function looksAlike(a: Thumbnail, b: Thumbnail, box: Box): boolean {
  let [both, inA, inB] = [0, 0, 0];
  for (const [from, to] of rowsOf(a, box)) {
    for (let i = from + 1; i < to; i++) {
      const edgeA = (a.values[i] as number) - (a.values[i - 1] as number);
      const edgeB = (b.values[i] as number) - (b.values[i - 1] as number);
      both += edgeA * edgeB;
      inA += edgeA * edgeA;
      inB += edgeB * edgeB;
    }
  }
  return both > MIN_LIKENESS * Math.sqrt(inA * inB);
}

/** The range of `values` that each row of the box covers. */
function* rowsOf({ width, height }: Size, box: Box): Generator<readonly [number, number]> {
  for (let y = box.top >> 1; y < Math.min(height, bottomOf(box) >> 1); y++) {
    yield [y * width + (box.left >> 1), y * width + Math.min(width, rightOf(box) >> 1)];
  }
}
