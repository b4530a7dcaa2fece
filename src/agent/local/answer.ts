import type { Citation, IndexRef, Passage } from '../../domain/passage.js';
import { lengthOf, type Span } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import type { Follows } from '../../question/follow-ups.js';
import { modalitiesOf } from '../../question/modalities.js';
import { asksForMoment } from '../../question/read-question.js';
import { asksForContent, hasSubject, subjectOf } from '../../question/subject.js';
import { type Hit, repeats } from '../../search/rank.js';
import type { SearchIndex } from '../../search/search-index.js';
import type { Store } from '../../store/store.js';
import { pickChoice } from './choices.js';
import { penaltyFor } from './expected.js';
import { citationOf, mostlyShared } from './quotes.js';
import { readRange } from './read-range.js';
import { completeSentences } from './sentences.js';

export interface LocalQuestion {
  index: IndexRef;
  topic: string;
  range: Span;
  /** The range was asked for, and is not just the whole recording. */
  ranged: boolean;
  follows?: Follows;
  previousTopic?: string;
  /** Spans that a reviewer rejected. */
  avoid?: readonly Span[];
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
/** Each is read again word by word, which takes most of a question's time. */
const CANDIDATES = 8;
/** A further citation must score this share of the first one's. */
const RUNNER_UP_SHARE = 0.85;
/** A slide names its subject as well as the speaker does, but says less about it. */
const SLIDE_SHARE = 0.9;
/** The score at which a match leaves no doubt. */
const SURE_SCORE = 0.9;
const NO_ANSWER: LocalAnswer = { answered: false, citations: [], confidence: 0 };

/** Answers without a language model, by quoting the passages that match the question best. */
export async function answerLocally(
  search: SearchIndex,
  store: Store,
  question: LocalQuestion,
  work: WorkContext,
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
    return (await search.within(index, query, { range, limit, keywordsOnly }, work))
      .filter(allowed)
      .slice(0, CANDIDATES);
  };
  const inherited = question.follows === 'same' ? subjectOf(question.previousTopic ?? '') : '';
  const subject = `${subjectOf(topic)} ${inherited}`.trim();
  const floor = chanceScore(range);
  const rescore = async (hits: Hit[]): Promise<Hit[]> => (keywordsOnly ? hits : search.rescore(subject, hits, work));
  const found = await find(subject);
  const confidenceOf = (score: number): number => 0.25 + 0.7 * Math.min(1, (score - floor) / (SURE_SCORE - floor));
  if (choices.length > 0) {
    const evidence = (await rescore(found)).filter((hit) => hit.score >= floor);
    const pick = evidence.length > 0 ? await pickChoice(choices, evidence, find) : undefined;
    if (!pick) return NO_ANSWER;
    return { ...answerOf([pick.hit], confidenceOf(pick.hit.score) * (0.5 + pick.lead / 2)), choice: pick.choice };
  }
  const context = (await store.passages(index)).filter((passage) => allowed(passage) && mostlyShared(passage, range));
  const asksWhen = asksForMoment(topic);
  const quotes = (await rescore(found.map((hit) => ({ ...hit, ...completeSentences(hit, context, subject) }))))
    .map((quote) => {
      const terse = quote.source === 'screen_text' && modalitiesOf(topic).sound ? SLIDE_SHARE : 1;
      return { ...quote, score: terse * quote.score - (asksWhen ? 0 : penaltyFor(topic, quote.text)) };
    })
    .sort((a, b) => b.score - a.score);
  const best = quotes[0]?.score ?? 0;
  const cited: Passage[] = [];
  for (const quote of quotes.filter(({ score }) => score >= Math.max(floor, RUNNER_UP_SHARE * best))) {
    if (!cited.some((other) => repeats(quote, other))) cited.push(quote);
  }
  return answerOf(cited.slice(0, MAX_CITATIONS), confidenceOf(best));
}

/** The score that an unrelated question's best hit seldom reaches. The more is searched, the luckier that hit. */
function chanceScore(range: Span): number {
  return 0.24 + 0.05 * Math.log10(Math.max(1, lengthOf(range) / 15));
}

function answerOf(quotes: Passage[], confidence: number): LocalAnswer {
  if (quotes.length === 0) return NO_ANSWER;
  return { answered: true, citations: quotes.map(citationOf), confidence: Math.round(confidence * 100) / 100 };
}
