import type { DraftTurn, Move } from './answer-context.js';
import type { Examined } from './examined.js';
import type { Citation } from './passage.js';
import type { Chapter, ModeFields } from './result.js';
import { keptOf, type Statement } from './statement.js';
import type { Span } from './time.js';

export const shapes = ['paragraphs', 'list', 'numbered_list', 'table'] as const;
export type Shape = (typeof shapes)[number];

export interface Draft {
  answered: boolean;
  statements: Statement[];
  confidence: number;
  /** Stands in for the statements: why there is no answer, or a reviewer's own text. */
  text?: string;
  /** How the statements are laid out. Absent: paragraphs. */
  shape?: Shape;
  /** A table's headings. */
  columns?: string[];
  /** Supporting citations that no statement carries. */
  moreCitations?: Citation[];
  choice?: number;
  chapters?: Chapter[];
  /** What the engine had before it, up to this draft. */
  examined?: Examined;
  /** The agent's question to the person. */
  clarify?: string;
  /** Spans that the model wants to see before it settles on an answer. */
  views?: Span[];
  lookedAtBy?: DraftTurn['lookedAtBy'];
  /** While it reasons: what it is after, how it goes about that, and what it wants done next. */
  thinking?: { goal: string; approach: string; moves: Move[] };
  fields?: ModeFields;
}

/** The most confidence that an answer keeps with such a statement in it, as a share of the review threshold. */
const CONFIDENCE_CAPS = { supported: Number.POSITIVE_INFINITY, unconfirmed: 0.9, contradicted: 0.5 };

export function meanSupport(statements: readonly Statement[]): number {
  const kept = keptOf(statements);
  return roundScore(kept.reduce((sum, statement) => sum + statement.support, 0) / Math.max(1, kept.length));
}

export function roundScore(score: number): number {
  return Math.round(Math.min(1, Math.max(0, score)) * 100) / 100;
}

/** However many statements hold, one that does not keeps the answer below the threshold for review. */
export function capConfidence(confidence: number, statements: readonly Statement[], threshold: number): number {
  // Release 1.0's statements have no status, and its runs must come to the confidence that they came to before.
  const caps = statements.map(
    ({ status, removed }) => CONFIDENCE_CAPS[removed && status ? 'unconfirmed' : (status ?? 'supported')],
  );
  const share = Math.min(...caps);
  return roundScore(
    Number.isFinite(share) ? Math.min(confidence, Math.floor(share * threshold * 100 + 1e-6) / 100) : confidence,
  );
}

/** Best first: the verified ones, each group in the answer's own order. */
export function citationsOf(draft: Draft): Citation[] {
  const own = keptOf(draft.statements).flatMap((statement) => statement.citation ?? []);
  const byPlace = new Map<string, Citation>();
  for (const citation of [...own, ...(draft.moreCitations ?? [])]) {
    const place = JSON.stringify([citation.recording_id, citation.start, citation.end, citation.quote]);
    if (!byPlace.has(place)) byPlace.set(place, citation);
  }
  const distinct = [...byPlace.values()];
  return [...distinct.filter((citation) => citation.verified), ...distinct.filter((citation) => !citation.verified)];
}
