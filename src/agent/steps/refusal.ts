import type { AnswerContext } from '../../domain/answer-context.js';
import { type Draft, roundScore } from '../../domain/draft.js';
import type { Examined } from '../../domain/examined.js';
import type { Passage } from '../../domain/passage.js';
import { clampSpan, formatSpan, formatSpans, lengthOf, mergeSpans, type Span } from '../../domain/time.js';
import { sharedKeywords } from '../citations/cited-words.js';
import { hasCaptions } from '../services.js';

/** One frame stands for this much of the picture. */
const SEC_PER_FRAME = 5;
/** A caption tells only the main things in its window. */
const CAPTION_WORTH = 0.5;
const NEARLY_ALL = 0.95;
const MOST_SPANS_NAMED = 4;

const WORD_SOURCES = { speech: 'transcript', subtitles: 'subtitles', screen_text: 'screen text' } as const;

const shareOf = (spans: readonly Span[], range: Span): number =>
  mergeSpans(spans).reduce((sum, span) => sum + lengthOf(clampSpan(span, range)), 0) / lengthOf(range) || 0;
const partOf = (share: number): string => (share >= 0.995 ? 'all' : `${Math.round(share * 100)}%`);

const listOf = (spans: readonly Span[]): string => formatSpans(mergeSpans(spans), MOST_SPANS_NAMED);

/** The share of the range that frames stand for. Where looks overlap, the closest one counts. */
function seenShare(watched: Examined['watched'], range: Span): number {
  const closeness = (look: Examined['watched'][number]): number =>
    Math.min(1, (look.frames * SEC_PER_FRAME) / lengthOf(look));
  const closestFirst = watched.filter((look) => lengthOf(look) > 0).sort((a, b) => closeness(b) - closeness(a));
  const added = (i: number): number =>
    shareOf(closestFirst.slice(0, i + 1), range) - shareOf(closestFirst.slice(0, i), range);
  return closestFirst.reduce((sum, look, i) => sum + closeness(look) * added(i), 0);
}

/** The share of the range that has captions. 1 if it is to have none. */
export function captionedShare(context: AnswerContext, passages: readonly Passage[]): number {
  if (!hasCaptions(context)) return 1;
  return shareOf(
    passages.filter(({ source }) => source === 'caption'),
    context.question.range,
  );
}

/** "No answer", with what was examined to find one. It is only as sure as that was complete. */
export function refusal(context: AnswerContext, passages: readonly Passage[], examined: Examined): Draft {
  const { question, recording, index } = context;
  const { range, modalities } = question;
  const has = (wanted: string): boolean => index.layers.some(({ source }) => source === wanted);
  const { words = 0, watched, heard } = examined;
  const captions = hasCaptions(context) ? (examined.captions ?? 0) * captionedShare(context, passages) : 0;
  const frames = watched.reduce((sum, span) => sum + span.frames, 0);
  const seen = seenShare(watched, range);

  const transcribed = has('speech') || has('subtitles');
  const picture = recording.video ? [seen + (1 - seen) * CAPTION_WORTH * captions] : [];
  const sound = recording.audio || transcribed ? [Math.max(transcribed ? words : 0, shareOf(heard, range))] : [];
  const asked = [...(modalities.sight ? picture : []), ...(modalities.sound ? sound : [])];
  const shares = asked.length > 0 ? asked : [...picture, ...sound];
  const share = shares.reduce((sum, one) => sum + one, 0) / Math.max(1, shares.length);

  const sources = Object.entries(WORD_SOURCES).flatMap(([source, name]) => (has(source) ? name : []));
  const read = [
    sources.length > 0 && words > 0 && `${partOf(words)} of the ${sources.join(' and ')}`,
    captions > 0 && `${partOf(captions)} of the captions`,
    frames > 0 && `${frames} frame${frames === 1 ? '' : 's'} of ${listOf(watched)}`,
    heard.length > 0 && `the sound of ${listOf(heard)}`,
  ].filter(Boolean);
  const unseen = recording.video && shareOf(watched, range) < NEARLY_ALL;
  const text = [
    share >= NEARLY_ALL && !question.ranged
      ? 'The recording does not hold the answer to this question.'
      : 'What was examined of the recording does not hold the answer to this question.',
    `Examined${question.ranged ? `, within ${formatSpan(range)}` : ''}: ${read.join('; ') || 'nothing'}.`,
    unseen && `${frames > 0 ? 'The rest of the' : 'The'} picture was not looked at.`,
  ];
  // Surer that the answer is absent the less the index mentions the question's words.
  const absent = 1 - sharedKeywords(question.topic, passages.map((passage) => passage.text).join(' '));
  const confidence = roundScore(share * (0.5 + 0.4 * absent));
  return { answered: false, statements: [], text: text.filter(Boolean).join(' '), confidence, examined };
}
