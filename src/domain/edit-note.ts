import type { Result } from './result.js';
import { dayOf } from './time.js';

/** Says that a person's words stand in the answer, if they do. */
export function editNoteOf({ review, forked_from: fork }: Result): string | undefined {
  if (review?.decision === 'edited') return `Edited by ${review.by ?? 'a person'} on ${dayOf(review.at)}.`;
  return fork?.edited ? 'Edited by a person, who wrote the draft of this answer.' : undefined;
}
