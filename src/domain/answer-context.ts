import type { Citation, IndexRef } from './passage.js';
import type { Recording } from './recording.js';
import type { Chapter, EngineName, Mode, QueryType } from './result.js';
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

/** All that an answering step needs. It names the index and holds none of it. */
export interface AnswerContext extends Caller, Plan {
  recording: Recording;
  index: IndexRef;
  /** For a summary request. */
  digests?: Digest[];
  /** What a reviewer or a check said of earlier drafts, and what the person replied to the agent. */
  feedback?: string[];
  /** The spans of drafts that a reviewer rejected. */
  rejected?: Span[];
  /** The answers to sub-questions. */
  findings?: { query: string; response: string; citations: Citation[] }[];
  /** The agent may still put a question to the person. */
  mayAsk?: boolean;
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
