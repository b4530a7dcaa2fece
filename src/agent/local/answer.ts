import type { Citation, IndexRef, Passage } from '../../domain/passage.js';
import type { Task } from '../../domain/task.js';
import type { Span } from '../../domain/time.js';
import type { Hit, SearchIndex } from '../../library/search/search-index.js';
import type { Store } from '../../library/store.js';
import type { Follows } from '../question/follow-ups.js';
import { asksForContent, hasSubject, subjectOf } from '../question/subject.js';
import { pickChoice } from './choices.js';
import { citationOf, mostlyShared } from './quotes.js';
import { readRange } from './read-range.js';

export interface LocalQuestion {
  index: IndexRef;
  topic: string;
  range: Span;
  /** The range was asked for, and is not just the whole recording. */
  ranged: boolean;
  follows?: Follows;
  previousTopic?: string;
  /** Spans that a reviewer rejected. */
  avoid?: Span[];
  choices?: string[];
  keywordsOnly?: boolean;
}

export interface LocalAnswer {
  answered: boolean;
  citations: Citation[];
  confidence: number;
  /** The index of the choice that the recording supports best. */
  choice?: number;
}

const MAX_CITATIONS = 3;
const CANDIDATES = 12;
const MIN_SCORE = 0.3;
const RUNNER_UP_SHARE = 0.85;
const NO_ANSWER: LocalAnswer = { answered: false, citations: [], confidence: 0 };

/** Answers without a language model, by quoting the passages that match the question best. */
export async function answerLocally(
  search: SearchIndex,
  store: Store,
  question: LocalQuestion,
  task: Task,
): Promise<LocalAnswer> {
  const { topic, range, avoid = [], choices = [], keywordsOnly } = question;
  // A caption is a model's account of the recording, not a quote from it.
  const index = { ...question.index, layers: question.index.layers.filter((layer) => layer.source !== 'caption') };
  const allowed = (passage: Passage): boolean => !avoid.some((span) => mostlyShared(passage, span));
  if (choices.length === 0 && !hasSubject(topic) && (question.ranged || asksForContent(topic))) {
    const { quotes, fullness } = readRange((await store.passages(index)).filter(allowed), question, MAX_CITATIONS);
    return answerOf(quotes, 0.3 + 0.6 * fullness);
  }
  const find = async (query: string): Promise<Hit[]> => {
    const limit = CANDIDATES + 3 * avoid.length;
    return (await search.within(index, query, { range, limit, keywordsOnly }, task)).filter(allowed);
  };
  const inherited = question.follows === 'same' ? subjectOf(question.previousTopic ?? '') : '';
  const subject = `${subjectOf(topic)} ${inherited}`.trim();
  const hits = await find(subject);
  if (choices.length > 0) {
    const pick = await pickChoice(
      choices,
      hits.filter((hit) => hit.score >= MIN_SCORE),
      find,
    );
    return pick
      ? { ...answerOf([pick.hit], Math.min(1, pick.hit.score) * (0.5 + pick.lead / 2)), choice: pick.choice }
      : NO_ANSWER;
  }
  const [best] = hits;
  if (!best || best.score < MIN_SCORE) return NO_ANSWER;
  const cited = hits.filter((hit) => hit.score >= RUNNER_UP_SHARE * best.score).slice(0, MAX_CITATIONS);
  return answerOf(cited, Math.min(1, best.score));
}

function answerOf(quotes: Passage[], confidence: number): LocalAnswer {
  if (quotes.length === 0) return NO_ANSWER;
  return { answered: true, citations: quotes.map(citationOf), confidence: Math.round(confidence * 100) / 100 };
}
