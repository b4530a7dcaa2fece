import type { Question } from '../../src/domain/answer-context.js';
import { formatSpan } from '../../src/domain/time.js';

/** Says which range was read from the question's words, if any was. */
export function describeRange({ inferred, ranged, range, hint }: Question): string | undefined {
  if (hint && !ranged)
    return `The question may be about ${formatSpan(hint)}. That part was searched first, and the rest of the recording too.`;
  return inferred
    ? `The question was taken to be about ${formatSpan(range)}, and only that part was searched.`
    : undefined;
}
