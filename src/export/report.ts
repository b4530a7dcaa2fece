import type { BatchRow } from '../domain/batch.js';
import type { Citation } from '../domain/passage.js';
import type { Result } from '../domain/result.js';

/** One question, and what became of it. A run is told as a batch's row is. */
export interface Question extends BatchRow {
  /** What it was asked of: a recording's name, or the name of a group of them. */
  subject: string;
}

/** What is exported. The questions are read as they are written, so that a large batch is never held whole. */
export interface Report {
  kind: 'run' | 'thread' | 'batch';
  id: string;
  startedAt: string;
  count: number;
  questions: AsyncIterable<Question> | Iterable<Question>;
}

export interface Still {
  jpeg: Buffer;
  width: number;
  height: number;
}

/** A citation's picture, or why it is lost. Neither, if the recording never had one. */
export type StillOf = (recordingId: string, citation: Citation) => Promise<{ still?: Still; whyNone?: string }>;

/** Says that a person's words stand in the answer, if they do. */
export function editNoteOf({ review, forked_from: fork }: Result): string | undefined {
  if (review?.decision === 'edited') return `Edited by ${review.by ?? 'a person'} on ${dayOf(review.at)}.`;
  return fork?.edited ? 'Edited by a person, who wrote the draft of this answer.' : undefined;
}

export function dayOf(iso: string): string {
  return iso.slice(0, 10);
}
