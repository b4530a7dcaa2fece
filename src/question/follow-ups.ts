import { clampSpan, type Span, widen } from '../domain/time.js';
import { hasSubject } from './subject.js';
import { pattern } from './time-phrases.js';

export type Follows = 'after' | 'before' | 'same';

const SAME_MARGIN_SEC = 15;
/** What is left of a range when the previous answer lies at the recording's edge. */
const MIN_RANGE_SEC = 1;

/** In "after that meeting", "that" does not stand for the previous answer. */
const CLAUSE_END = '(?= ?(?:[?.,!;]|$)| (?:about|on|in|what|who|how|why|did|does|do|is|was)\\b)';
const THAT = `(?:that|this|it|then|there)(?: (?:point|moment|part|bit|scene|slide))?${CLAUSE_END}`;
const JUST = '(?:(?:right|just|immediately|shortly) )?';
const POINTERS: [Follows, RegExp][] = [
  [
    'before',
    pattern(
      `\\b${JUST}(?:(?:before|prior to|leading up to|led up to|preceded) ${THAT}|beforehand|(?:before|earlier)(?= ?[?.!]*$))`,
    ),
  ],
  [
    'same',
    pattern(
      `\\b(?:(?:at|during|in|around) (?:that|the same) (?:point|moment|time|part|scene)|meanwhile|(?<=(?:screen|slide|shown|visible) )(?:then|there))\\b`,
    ),
  ],
  [
    'after',
    pattern(
      `\\b${JUST}(?:(?:after|following|follow(?:s|ed)|since) ${THAT}|afterwards?|(?<!\\b(?:the|until|by|back) )(?:next|then|later(?: on)?|after)(?= ?[?.!]*$))|` +
        '^(?:and )?then\\b,?|^(?:go on|continue)(?=[.!]*$)',
    ),
  ],
];
/** A pronoun with nothing in the question to stand for, or a question that only continues the last one. */
const LEANS_BACK = pattern(
  `^(?:(?:and|but|so) )?(?:\\w+ ){0,4}(?:it|them|those|(?:that|this)(?=${CLAUSE_END}| (?:mean|cost|take|happen)))\\b|^(?:why(?: not)?|how so|how come|tell me more|(?:and )?(?:by whom|who|when|where|how much|how many|how long))\\W*$`,
);

/** How a question points at the previous answer, and the question without the words that do so. */
export function findFollowUp(
  question: string,
  previous: Span,
  durationSec: number,
): { follows?: Follows; range?: Span; rest: string } {
  const recording = { start: 0, end: durationSec };
  const ranges: Record<Follows, Span> = {
    after: { start: Math.min(previous.end, durationSec - MIN_RANGE_SEC), end: durationSec },
    before: { start: 0, end: Math.max(previous.start, MIN_RANGE_SEC) },
    same: widen(previous, SAME_MARGIN_SEC),
  };
  for (const [follows, pointer] of POINTERS) {
    if (!pointer.test(question)) continue;
    return { follows, range: clampSpan(ranges[follows], recording), rest: question.replace(pointer, '') };
  }
  if (!LEANS_BACK.test(question)) return { rest: question };
  // "How much will it cost?" keeps the subject, but its answer can be anywhere.
  const stays = !hasSubject(question) && !/^(?:and )?(?:when|where|how (?:much|many|long))/i.test(question);
  return { follows: 'same', range: stays ? clampSpan(ranges.same, recording) : undefined, rest: question };
}
