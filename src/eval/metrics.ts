import { stemmer } from 'stemmer';
import { lengthOf, roundSec, type Span } from '../domain/time.js';

/** Null where there is nothing to average. */
export type Figure = number | null;

export function mean(values: (number | boolean)[]): Figure {
  return values.length === 0 ? null : values.reduce<number>((sum, value) => sum + Number(value), 0) / values.length;
}

function sharedSec(a: Span, b: Span): number {
  return Math.max(0, roundSec(Math.min(a.end, b.end) - Math.max(a.start, b.start)));
}

/** Intersection over union. */
export function iou(a: Span, b: Span): number {
  const shared = sharedSec(a, b);
  return shared === 0 ? 0 : shared / roundSec(lengthOf(a) + lengthOf(b) - shared);
}

/** The two share at least half of the shorter one, so a citation that only grazes the answer is a miss. */
export function isHit(cited: Span, expected: Span): boolean {
  const shared = sharedSec(cited, expected);
  return shared > 0 && 2 * shared >= roundSec(Math.min(lengthOf(cited), lengthOf(expected)));
}

/** At least half of the citation lies in the answer. Unlike a hit, this cannot be had by citing more. */
export function isTight(cited: Span, expected: Span): boolean {
  return isHit(cited, expected) && 2 * sharedSec(cited, expected) >= roundSec(lengthOf(cited));
}

export function iouFigures(ious: number[]): Record<'mean_iou' | `recall_at_0.${3 | 5 | 7}`, Figure> {
  const recall = (threshold: number): Figure => mean(ious.map((value) => value >= threshold));
  return {
    mean_iou: mean(ious),
    'recall_at_0.3': recall(0.3),
    'recall_at_0.5': recall(0.5),
    'recall_at_0.7': recall(0.7),
  };
}

/** As the `rouge-score` package has it, which the benchmark uses: ASCII words, stemmed from four letters on. */
function stemsOf(text: string): string[] {
  return (text.toLowerCase().match(/[a-z0-9]+/g) ?? []).map((word) => (word.length > 3 ? stemmer(word) : word));
}

/** ROUGE-L: the F1 of the longest common subsequence of words. */
export function rougeL(reference: string, prediction: string): number {
  const [wanted, given] = [stemsOf(reference), stemsOf(prediction)];
  let above = new Uint32Array(given.length + 1);
  for (const word of wanted) {
    const row = new Uint32Array(given.length + 1);
    for (const [i, other] of given.entries())
      row[i + 1] = word === other ? (above[i] ?? 0) + 1 : Math.max(above[i + 1] ?? 0, row[i] ?? 0);
    above = row;
  }
  const common = above.at(-1) ?? 0;
  return common === 0 ? 0 : (2 * common) / (wanted.length + given.length);
}
