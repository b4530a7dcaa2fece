import type { BatchRow } from '../domain/batch.js';
import type { Citation } from '../domain/passage.js';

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
