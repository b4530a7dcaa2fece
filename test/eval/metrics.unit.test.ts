import { describe, expect, it } from 'vitest';
import { iou, iouFigures, isHit, isTight, rougeL } from '../../src/eval/metrics.js';

const span = (start, end) => ({ start, end });

describe('IoU', () => {
  it.each([
    [span(10, 20), span(15, 30), 5 / 20],
    [span(10, 20), span(12, 16), 4 / 10],
    [span(10, 20), span(10, 20), 1],
    [span(10, 20), span(20, 30), 0],
    [span(0, 5), span(40, 50), 0],
    [span(7, 7), span(7, 7), 0],
    [span(10, 20), span(18, 12), 0],
  ])('of %j and %j is %d', (a, b, expected) => {
    expect(iou(a, b)).toBe(expected);
    expect(iou(b, a)).toBe(expected);
  });

  it('counts towards recall when it equals the threshold', () => {
    const half = iou(span(0.1, 0.3), span(0.1, 0.5));
    expect(iouFigures([0, 0.3, half, 0.8])).toEqual({
      mean_iou: 0.4,
      'recall_at_0.3': 0.75,
      'recall_at_0.5': 0.5,
      'recall_at_0.7': 0.25,
    });
  });

  it('has no mean without a question', () => {
    expect(iouFigures([]).mean_iou).toBeNull();
  });
});

describe('a citation against the answer at 10 to 20 s', () => {
  it.each([
    ['inside it', span(12, 14), true],
    ['half inside it', span(18, 22), true],
    ['less than half inside it', span(18.1, 22), false],
    ['over half of it', span(15, 40), true],
    ['over less than half of it', span(15.1, 40), false],
    ['touching it', span(20, 25), false],
    ['of no length', span(15, 15), false],
  ])('%s is a hit only if they share half of the shorter', (_name, cited, hit) => {
    expect(isHit(cited, span(10, 20))).toBe(hit);
  });

  it('is a tight hit only if half of the citation is inside', () => {
    expect([span(10, 30), span(10, 30.1)].map((cited) => isTight(cited, span(10, 20)))).toEqual([true, false]);
  });
});

describe('ROUGE-L', () => {
  it.each([
    // "the cat … on the mat": 5 words of 6 and of 7.
    ['keeps the order but allows gaps', 'The cat sat on the mat.', 'The cat was lying on the mat', 10 / 13],
    // builder, arriv, in, june
    ['compares stems', 'Builders arrive in June', 'builder arriving in JUNE!', 1],
    ['does not stem words of three letters', 'its', 'it', 0],
    ['finds one word in a reversed text', 'one two three four', 'four three two one', 2 / 8],
    // 3, 5 and tons against 3 and 5
    ['splits at all but letters and digits', '3.5 tons', '3-5', 4 / 5],
    ['is 0 for an empty prediction', 'words', '', 0],
    ['is 0 for two empty texts', '', '', 0],
  ])('%s', (_name, reference, prediction, expected) => {
    expect(rougeL(reference, prediction)).toBeCloseTo(expected, 12);
  });
});
