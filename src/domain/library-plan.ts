import type { Draft } from './draft.js';
import type { EngineName } from './engine.js';
import type { Mode, QueryType } from './result.js';
import type { RunSettings } from './settings.js';
import type { Span } from './time.js';

/**
 * What a question wants of many recordings. A `pointed` one has its answer in a few, which search finds. A `list` has an
 * item for each recording that holds an answer, and a `comparison` weighs what all of them say.
 */
export type LibraryQuestionKind = 'pointed' | 'list' | 'comparison';

/** A recording as a question over many names it. No two of a run have the same `name`. */
export interface Member {
  id: string;
  name: string;
  /** In a thread: where the previous answer cited it. */
  previousSpan?: Span;
  /** What a reviewer rejected. */
  rejected?: Span[];
  /** Search found it about as apt as the best. */
  isClose?: boolean;
}

/** What is put to each recording. */
export interface SharedQuestion {
  query: string;
  kind: LibraryQuestionKind;
  /** What to look for, without the words that are about the recordings themselves. Empty: their main points. */
  subject: string;
  memory?: string;
  previousSubject?: string;
}

export interface LibraryPlan {
  question: SharedQuestion;
  type: QueryType;
  engine: EngineName;
  mode: Mode;
  review: 'never' | 'unsure' | 'always';
  settings: RunSettings;
  /** Of all the recordings that the question is about. */
  total: number;
  durationSec: number;
  modalities: { has_video: boolean; has_audio: boolean };
  /** Those to question, the likeliest first. */
  members: Member[];
  /** Those that search could not look into, and that are not questioned. */
  unsearched: Unexamined[];
  /** How many are questioned at once. */
  parallel: number;
  /** How many facts fit one prompt. Absent if there is no model to weigh them. */
  factsAtOnce?: number;
}

export interface Unexamined {
  id: string;
  name: string;
  reason: string;
}

/** A recording that holds an answer. Its draft's citations name it. */
export interface Answered extends Member {
  file: string;
  durationSec: number;
  draft: Draft;
}

/** What came of questioning some recordings. */
export interface Findings {
  examined: number;
  answered: Answered[];
  failed: Unexamined[];
}

export const PARTLY_INDEXED = 'Only a part of it is indexed. `sonic index` does the rest.';
