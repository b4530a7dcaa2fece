import type { Citation, IndexRef, Passage } from '../../domain/passage.js';
import { lengthOf, mergeSpans, overlaps, type Span } from '../../domain/time.js';
import { wordsOf } from '../../domain/words.js';
import type { WorkContext } from '../../domain/work-context.js';
import { focusOf } from '../../question/focus.js';
import type { Follows } from '../../question/follow-ups.js';
import { speakersOf } from '../../question/speaker-mentions.js';
import { asksForContent, hasSubject, subjectOf } from '../../question/subject.js';
import type { Focus } from '../../search/discussion.js';
import type { Findings } from '../../search/in-recording.js';
import { type Hit, worthOf } from '../../search/rank.js';
import type { SearchIndex } from '../../search/search-index.js';
import { isBy, Quoter } from './best-quotes.js';
import { pickChoice } from './choices.js';
import { citationOf, mostlyShared, spokenIn } from './quotes.js';
import { readRange } from './read-range.js';
import { quoteOf, repliesNamedBy, Talk } from './talk.js';

export interface LocalQuestion {
  index: IndexRef;
  /** All that the index holds. */
  passages: Passage[];
  topic: string;
  range: Span;
  /** The range was asked for, and is not just the whole recording. */
  ranged: boolean;
  follows?: Follows;
  previousTopic?: string;
  /** What a summary is to cover. */
  aspect?: string;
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
  /** The speaker that was asked for, if none of the quotes is theirs. */
  silentSpeaker?: string;
}

const MAX_CITATIONS = 3;
/** Each is read again word by word, which takes most of a question's time. */
const CANDIDATES = 8;
/** A further citation must score this share of the first one's. */
export const RUNNER_UP_SHARE = 0.85;
const MAIN_POINTS = 5;
const SUMMARY_CANDIDATES = 30;
/** A topic's discussion has ended where nothing matches it for this long. */
const LONGEST_LULL_SEC = 120;
/** In a long talk, a question that nothing in it comes this near to in meaning is about something else. */
const MIN_LIKENESS = 0.4;
/** The score at which a match leaves no doubt. */
const SURE_SCORE = 0.9;
/** The most that an answer gets in which another speaks than was asked for. */
const OTHER_SPEAKER_CONFIDENCE = 0.5;
/** The reply is plain, but not what it was a reply to. */
const SHORT_REPLY_CONFIDENCE = 0.6;
const TELLING_WORDS = 15;
const NO_ANSWER: LocalAnswer = { answered: false, citations: [], confidence: 0 };

/** Answers without a language model, by quoting the passages that match the question best. */
export async function answerLocally(
  search: SearchIndex,
  question: LocalQuestion,
  work: WorkContext,
): Promise<LocalAnswer> {
  const { topic, range, avoid = [], choices = [], keywordsOnly } = question;
  const summary = question.aspect !== undefined;
  // A caption is a model's account of the recording, not a quote from it.
  const index = { ...question.index, layers: question.index.layers.filter((layer) => layer.source !== 'caption') };
  const allowed = (passage: Passage): boolean => !avoid.some((span) => mostlyShared(passage, span));
  const passages = question.passages.filter((passage) => passage.source !== 'caption' && allowed(passage));
  const inRange = passages.filter((passage) => mostlyShared(passage, range));
  const replies = repliesNamedBy(topic, inRange);
  if (choices.length === 0 && replies.length > 0) return answerOf(replies, SHORT_REPLY_CONFIDENCE);
  const focus = focusFor(question, passages);
  const [speaker] = focus.speakers ?? [];
  const onlyPoints = speaker
    ? !hasSubject(focus.subject)
    : !hasSubject(topic) && (question.ranged || asksForContent(topic));
  if (choices.length === 0 && onlyPoints) {
    const own = speaker ? pointsOf(speaker, spokenIn(passages, range)) : passages;
    const { quotes, fullness } = readRange(own, question, summary ? MAIN_POINTS : MAX_CITATIONS);
    return answerOf(quotes, 0.3 + 0.6 * fullness);
  }

  const find = async (wanted: Focus, count = CANDIDATES): Promise<Findings> => {
    const found = await search.find(index, wanted, { range, limit: count + 3 * avoid.length, keywordsOnly }, work);
    return { ...found, hits: found.hits.filter(allowed).slice(0, count) };
  };
  const rescore = async (hits: Hit[]): Promise<Hit[]> =>
    keywordsOnly ? hits : search.rescore(focus.subject, hits, work);
  const found = await find(focus, summary ? SUMMARY_CANDIDATES : CANDIDATES);
  const floor = chanceScore(range);
  if (choices.length > 0) {
    const evidence = (await rescore(found.hits)).filter((hit) => hit.score >= floor);
    const placesOf = async (subject: string): Promise<Hit[]> => (await find({ subject })).hits;
    const pick = evidence.length > 0 ? await pickChoice(choices, evidence, placesOf) : undefined;
    if (!pick) return NO_ANSWER;
    return { ...answerOf([pick.hit], sureness(pick.hit, floor) * (0.5 + pick.lead / 2)), choice: pick.choice };
  }

  const quoter = new Quoter(inRange, topic, focus);
  const ranked = quoter.ranked(await rescore(found.hits.map((hit) => quoter.completed(hit))));
  // A discussion as a whole can be about the subject where no one sentence says so.
  const byDiscussion = focus.broad && found.reliance === 1 && found.likeness !== undefined;
  const hits = byDiscussion ? ranked : ranked.filter(({ score }) => score >= floor);
  const [best] = hits;
  if (!best || isUnrelated(found)) return NO_ANSWER;
  const runnersUp = hits.filter((hit) => worthOf(best) - worthOf(hit) <= (1 - RUNNER_UP_SHARE) * best.score);
  const quotes = summary
    ? quoter.mainPoints(
        inStretchOf(
          best,
          hits.filter((hit) => hit === best || hit.score >= floor),
        ),
        MAIN_POINTS,
      )
    : quoter.distinct(runnersUp, MAX_CITATIONS);
  const confidence = confidenceIn(best, found, focus, floor);
  if (!speaker || quotes.some((quote) => isBy(quote, speaker))) return answerOf(quotes, confidence);
  return { ...answerOf(quotes, Math.min(confidence, OTHER_SPEAKER_CONFIDENCE)), silentSpeaker: speaker[0] };
}

function focusFor({ topic, aspect, follows, previousTopic = '' }: LocalQuestion, passages: Passage[]): Focus {
  const focus = focusOf({ topic, aspect }, speakersOf(passages));
  return follows === 'same' ? { ...focus, subject: `${focus.subject} ${subjectOf(previousTopic)}`.trim() } : focus;
}

/** One speaker's sentences, without the nods and greetings if there is more. */
function pointsOf(speaker: string[], spoken: Passage[]): Passage[] {
  const own = new Talk(spoken).sentences
    .filter((sentence) => isBy(sentence, speaker))
    .map((sentence) => quoteOf([sentence]));
  const long = own.filter(({ text }) => wordsOf(text).length >= TELLING_WORDS);
  return long.length > 0 ? long : own;
}

function isUnrelated({ likeness = 1, reliance, hits }: Findings): boolean {
  return likeness < reliance * MIN_LIKENESS && !hits.some(({ coverage }) => coverage > 0.99);
}

/** The hits that lie in one stretch of talk with the best, and not in a later return to its topic. */
function inStretchOf(best: Hit, hits: Hit[]): Hit[] {
  const stretch = mergeSpans(hits, LONGEST_LULL_SEC).find((span) => overlaps(span, best)) ?? best;
  return hits.filter((hit) => overlaps(hit, stretch));
}

function sureness({ score }: Hit, floor: number): number {
  return 0.25 + 0.7 * Math.min(1, Math.max(0, score - floor) / (SURE_SCORE - floor));
}

/** In a long talk a close match is not enough: no other discussion may fit the question as well. */
function confidenceIn(best: Hit, found: Findings, { broad }: Focus, floor: number): number {
  const alone = 0.25 + 0.65 * found.chanceAround(best.start);
  const share = found.reliance * (broad ? 1 : 0.5);
  return (1 - share) * sureness(best, floor) + share * alone;
}

/** The score that an unrelated question's best hit seldom reaches. The more is searched, the luckier that hit. */
function chanceScore(range: Span): number {
  return 0.24 + 0.05 * Math.log10(Math.max(1, lengthOf(range) / 15));
}

function answerOf(quotes: Passage[], confidence: number): LocalAnswer {
  if (quotes.length === 0) return NO_ANSWER;
  return { answered: true, citations: quotes.map(citationOf), confidence: Math.round(confidence * 100) / 100 };
}
