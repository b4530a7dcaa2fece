import type { Abilities, EngineName } from './engine.js';
import type { Citation, IndexRef } from './passage.js';
import type { Recording } from './recording.js';
import type { Chapter, Mode, QueryType } from './result.js';
import type { RunSettings } from './settings.js';
import type { Span } from './time.js';
import type { Caller } from './work-context.js';

/** A question as it was understood. */
export interface Question {
  query: string;
  /** The query without its time range. */
  topic: string;
  type: QueryType;
  /** The whole recording, unless `ranged`. */
  range: Span;
  ranged: boolean;
  asksWhen: boolean;
  modalities: { sight: boolean; sound: boolean };
  choices?: string[];
  /** In a thread: how it points at the previous answer, that answer's topic, and the earlier turns. */
  follows?: 'after' | 'before' | 'same';
  previousTopic?: string;
  memory?: string;
}

export interface Plan {
  question: Question;
  engine: EngineName;
  /** Read them with `abilitiesOf`. */
  abilities?: Abilities;
  mode: Mode;
  /** Sub-questions use the reasoning loop. */
  reasoning: boolean;
  reflect: boolean;
  review: 'never' | 'unsure' | 'always';
  stream: boolean;
  shouldSegment: boolean;
  settings: RunSettings;
}

/** A summary of one span, with a quote that stands for it. */
export interface Digest extends Chapter {
  citation?: Citation;
}

/** The answer to a sub-question. */
export interface Finding {
  query: string;
  response: string;
  citations: Citation[];
}

/** All that an answering step needs. It names the index and holds none of it. A step that adds to it returns a copy. */
export interface AnswerContext extends Readonly<Caller>, Readonly<Plan> {
  readonly recording: Recording;
  readonly index: IndexRef;
  /** For a summary request. */
  readonly digests?: readonly Digest[];
  /** What a reviewer or a check said of earlier drafts, and what the person replied to the agent. */
  readonly feedback?: readonly string[];
  /** The spans of drafts that a reviewer rejected. */
  readonly rejected?: readonly Span[];
  readonly findings?: readonly Finding[];
  /** The agent may still put a question to the person. */
  readonly mayAsk?: boolean;
}

export function withFeedback(context: AnswerContext, ...remarks: string[]): AnswerContext {
  return { ...context, feedback: [...(context.feedback ?? []), ...remarks] };
}

export const actions = ['overview', 'search', 'read', 'look', 'ask', 'answer'] as const;

/** One turn of the reasoning loop. What it read is named by time, and fetched again for each prompt. */
export interface Move {
  thought: string;
  action: (typeof actions)[number];
  text: string;
  span?: Span;
  hits?: Span[];
  /** What a look saw, what the person replied, or why the action failed. */
  note?: string;
  failed?: boolean;
}
