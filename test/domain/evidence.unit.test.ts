import { expect, it } from 'vitest';
import { addEvidence, NO_EVIDENCE } from '../../src/domain/evidence.js';

it('stays small for a day of windows that were all reduced and damaged, and loses no count and no damage', () => {
  const spans = Array.from({ length: 2880 }, (_, i) => ({ start: i * 30, end: i * 30 + 1 + (i % 27) }));
  const sum = spans.reduce(
    (evidence, span) =>
      addEvidence(evidence, { reduced_requests: [{ ...span, reason: 'Too large' }], damaged: [span] }),
    NO_EVIDENCE,
  );
  expect(JSON.stringify(sum).length).toBeLessThan(100_000);
  expect(sum.reduced_requests.length + sum.not_listed!.reduced_requests).toBe(2880);
  expect(spans.filter(({ start, end }) => !sum.damaged.some((d) => d.start <= start && d.end >= end))).toEqual([]);
});
