import type { Shape } from '../domain/draft.js';
import type { Span } from '../domain/time.js';
import { type Follows, findFollowUp } from './follow-ups.js';
import { aspectOf, shapeAskedFor } from './form.js';
import { modalitiesOf } from './modalities.js';
import { findRange } from './ranges.js';
import { hasSubject, RECORDING_VERB } from './subject.js';
import { maskOf, pattern } from './time-phrases.js';

export interface QuestionReading {
  type: 'temporal' | 'summarization' | 'qa' | 'generic';
  /** The part of the recording that it asks about. */
  range?: Span;
  /** The question without the words that name its range. */
  topic: string;
  /**
   * Where the words could as well belong to the subject: "Is the exam at 10:30?" The rest of the recording is searched
   * too: at once, or, if `range` is also set, when that holds no answer.
   */
  hint?: Span & { topic: string };
  /** What a summary is to cover, if not everything. */
  aspect?: string;
  shape?: Shape;
  /** It wants the moment at which something happens in the recording, not a date that the recording tells. */
  asksWhen: boolean;
  /** It points at the previous answer of its thread. */
  follows?: Follows;
  /** Whether it is about what is seen, what is heard, or both. */
  modalities: { sight: boolean; sound: boolean };
}

// These two lists match a question's mask. Joined into one pattern each, they would take far longer to compile.
const SUMMARY = [
  /\b(?:summari[sz]e|sum (?:\w+ )?up|tl;?dr|table of contents)\b/,
  /\b(?:main|key) (?:points|topics|ideas|themes|takeaways)\b/,
  /(?<=^|\b(?:an?|(?:me|give|what's|what is) the|brief|short|quick|detailed) )(?:summary|overview|recap|outline|synopsis|gist|rundown)\b/,
  /\b(?:list|make|into|give me)(?: the)? chapters\b/,
  /^(?:please )?describe R+\W*$/,
  /^what(?:['’]s| is| was) (?:R+|this) (?:all )?about\W*$/,
  /^what (?:happens|happened|is discussed|is covered) in R+\W*$/,
  /^(?:what|which) topics (?:are|were|does|did)\b/,
];
const ASKS_MOMENT = [
  /\b(?:what|which) (?:point|moment|timestamp|minute|second)s? (?:in|of|do|does|did|is|are|was|were)\b/,
  /\btimestamps? (?:of|for|where|when)\b/,
  /\b(?:what|which) (?:part|section) of R/,
  /\b(?:when|where|what time|how far) (?:in|into|during) R/,
  /\b(?:find|locate|show me|jump to|take me to) (?:the (?:moment|part|point|scene|place|time)|where|when)\b/,
];
const ASKS =
  /[?？¿]|^(?:(?:and|so|but) )?(?:who|whom|whose|what|which|when|where|why|how|is|are|was|were|do|does|did|can|could|will|would|has|have|should)\b/i;

const WHEN =
  /(?:^|[,.] |\b(?:and|so|me) )(?:when|(?:at )?what time)(?: exactly)? (?<rest>(?:do|does|did|is|are|was|were|can)\b.*)/i;
/** Told in the present, as people tell what a recording shows. */
const SEEN_HAPPENING =
  /^(?:(?:do|does) |did (?:he|she|they) |(?:is|are) .*\b(?<!\b(?:the|an?|next|last) )(?:\w+ing|played)\b)/i;

/** Reads what kind of answer a question wants, and from which part of the recording. `previous` is the last answer's span. */
export function readQuestion(query: string, context: { durationSec: number; previous?: Span }): QuestionReading {
  const { durationSec, previous } = context;
  const question = query.trim().replace(/\s+/g, ' ');
  const named = findRange(question, durationSec);
  const summary = matchesAny(SUMMARY, question) || matchesAny(SUMMARY, tidy(named.rest));
  const pointed = previous && !named.range ? findFollowUp(question, previous, durationSec) : undefined;
  // In "summarize it", "it" is the recording.
  const followUp = summary && pointed?.rest === question ? undefined : pointed;
  const aspect = summary ? aspectOf(tidy(followUp?.rest ?? named.rest)) : undefined;
  const doubtful = !named.plain && (summary ? aspect !== undefined : hasSubject(named.rest));
  // "What is decided between 10:00 and 12:00?" most likely means the recording, of which the rest may take hours to index.
  const likely = named.bounded && (summary || /(?:^|, )(?:what|who|which)\b/i.test(question));
  const range = doubtful && !likely ? undefined : (named.range ?? followUp?.range);
  const shape = shapeAskedFor(question);
  const asksWhen = asksForMoment(question);
  return {
    type: summary ? 'summarization' : asksWhen || range ? 'temporal' : ASKS.test(question) ? 'qa' : 'generic',
    ...(range && { range }),
    ...(doubtful && named.range && { hint: { ...named.range, topic: tidy(named.rest) } }),
    ...(aspect && { aspect }),
    ...(shape && { shape }),
    topic: range ? tidy((followUp ?? named).rest) : question,
    asksWhen,
    ...(followUp?.follows && { follows: followUp.follows }),
    modalities: modalitiesOf(question),
  };
}

export function asksForMoment(question: string): boolean {
  if (matchesAny(ASKS_MOMENT, question)) return true;
  const aboutRecording = pattern(RECORDING_VERB);
  if (/^where (?:do|does|did|is|are)\b.*\b(?:mention|discuss|talk|explain)/i.test(question)) return true;
  const rest = WHEN.exec(question)?.groups?.rest;
  return rest !== undefined && (aboutRecording.test(rest) || SEEN_HAPPENING.test(rest));
}

function matchesAny(patterns: RegExp[], question: string): boolean {
  const mask = maskOf(question);
  return patterns.some((regex) => regex.test(mask));
}

/** Closes the gaps that a removed phrase leaves. */
function tidy(text: string): string {
  return text
    .replace(/ +/g, ' ')
    .replace(/(?: (?:and|but|or))? ?,? ?([?.!]) ?$/, '$1')
    .replace(/ ,/g, ',')
    .replace(/^[ ,:;]+|[ ,]+$/g, '');
}
