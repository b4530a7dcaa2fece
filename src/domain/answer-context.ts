import type { Shape } from './draft.js';
import type { Abilities, EngineName } from './engine.js';
import type { Examined } from './examined.js';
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
  /** The range was read from the question's words, not given by a flag. */
  inferred?: boolean;
  /**
   * A range that the words may name, though they could belong to the subject. The rest of the recording is searched
   * too: at once, or, if the question is `ranged`, when the range holds no answer.
   */
  hint?: Span & { topic: string };
  /** What a summary is to cover, if not everything. */
  aspect?: string;
  /** The layout that its words ask for. */
  shape?: Shape;
  asksWhen: boolean;
  modalities: { sight: boolean; sound: boolean };
  choices?: string[];
  /** In a thread: how it points at the previous answer, that answer's topic, and the earlier turns. */
  follows?: 'after' | 'before' | 'same';
  previousTopic?: string;
  memory?: string;
  /** Of a question over many recordings: this recording's `part` in it, or the `whole` that is made from all the parts. */
  library?: 'part' | 'whole';
  /** Every recording that answers it is listed, so a loose match would be a wrong entry. */
  counted?: boolean;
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
  /** What a person said: a reviewer's comments, and replies to the agent. */
  readonly feedback?: readonly string[];
  /** Earlier drafts, their faults and the agent's own questions. They may repeat the recording, so they are data. */
  readonly notes?: readonly string[];
  /** What earlier steps had before them. */
  readonly examined?: Examined;
  /** The citations of looks that found something. */
  readonly seen?: readonly Citation[];
  /** The spans of drafts that a reviewer rejected. */
  readonly rejected?: readonly Span[];
  readonly findings?: readonly Finding[];
  /** The agent may still put a question to the person. */
  readonly mayAsk?: boolean;
}

export function withFeedback(context: AnswerContext, ...remarks: string[]): AnswerContext {
  return { ...context, feedback: [...(context.feedback ?? []), ...remarks] };
}

export function withNotes(context: AnswerContext, ...notes: string[]): AnswerContext {
  return { ...context, notes: [...(context.notes ?? []), ...notes] };
}

/** What a draft is written from, beside its context, and what the model may ask for in its place. */
export interface DraftTurn {
  /** What the reasoning loop has done. */
  moves?: Move[];
  /** How many more actions it may take. */
  movesLeft?: number;
  /** It may ask to see other spans. */
  mayView?: boolean;
  /** Who looks, if not the model that writes: another model, or none. */
  lookedAtBy?: 'another' | 'none';
  /** The spans that it asked to see. */
  views?: Span[];
}

/** One action of the reasoning loop. What it read is named by time, and fetched again for each prompt. */
export interface Move {
  thought: string;
  action: 'overview' | 'search' | 'read' | 'look' | 'ask' | 'answer';
  text: string;
  span?: Span;
  hits?: Span[];
  /** What a look saw, what the person replied, or why the action failed. */
  note?: string;
  failed?: boolean;
}
