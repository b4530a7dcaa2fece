import { keywordsOf } from '../domain/words.js';
import { pattern, RECORDING } from './time-phrases.js';

const TELLS =
  '(?:says?|said|saying|mention(?:s|ed|ing)?|talk(?:s|ed|ing)?|discuss(?:es|ed|ing)?|speaks?|spoken?|speaking|' +
  'tells?|told|explain(?:s|ed|ing)?|describe[sd]?|br(?:ings?|ought) up|c[oa]mes? up)';
/** Verbs that ask about the recording itself, and not about the world that it tells of. */
export const RECORDING_VERB = String.raw`\b(?:${TELLS}|happen(?:s|ed|ing)?|going on|show(?:s|n|ed|ing)?|appear(?:s|ed)?|displayed|visible|seen?|heard?|covered|summar\w+|on (?:the )?screen)\b`;

const TELLER = `(?:he|she|they|you|we|anyone|someone|anybody|the (?:speaker|presenter|narrator|lecturer|host|reader)s?|${RECORDING})`;
const ASKS = '(?:what|when|where|at what (?:point|time)|(?:in )?which part)';
const FRAMES = [
  `^(?:and|so|but|ok|okay|please|can you|could you)\\b,?`,
  `\\b(?:in|during|from|according to) ${RECORDING}(?= ?(?:[?.,!]|$)| do| is| are)`,
  `^(?:${ASKS} )?(?:do|does|did|is|was|are|were) (?:${TELLER} |anything |there any )?${TELLS}(?: anything| something)?(?: about| of| on)?\\b`,
  `^(?:find|show me|take me to|jump to) (?:the (?:moment|part|point|place|bit|section) )?(?:where|when|about|in which)?\\b`,
  `^(?:which|what) (?:part|section|slide|line|scene) (?:is about|${TELLS}(?: about| of)?)\\b`,
  '^(?:tell me|what|how) about\\b',
].map((source) => pattern(source));
const MENTIONED = pattern(
  `^(?:${ASKS} )?(?:is|are|was|were) (.+?) (?:first )?(?:mentioned|discussed|talked about|brought up|shown|covered)\\W*$`,
);

/** Words with which one can ask for a stretch of a recording without naming anything in it. */
const EMPTY_KEYWORDS = new Set(
  keywordsOf(`say said mention talk discuss speak spoke spoken tell told explain describe happen go going show shown see
  seen hear heard appear display visible cover read written write quote transcribe transcript word text screen slide title heading
  speaker presenter narrator lecturer host people person man woman someone anyone anything something everything thing
  video recording clip audio part section moment point time next come came follow right exactly else more please give
  mean meant elaborate continue topic subject summarize summarise summary ok okay`),
);

/** What a question is about, without the words that only ask: "When do they discuss the roof?" gives "the roof". */
export function subjectOf(question: string): string {
  let subject = question.trim();
  for (const frame of FRAMES) subject = subject.replace(frame, '').trim();
  return MENTIONED.exec(subject)?.[1] ?? subject.replace(/^(?:at )?what time\b/i, 'when');
}

/** False for "What did she say?", which can only be answered from where it points. */
export function hasSubject(question: string): boolean {
  return keywordsOf(subjectOf(question)).some((keyword) => !EMPTY_KEYWORDS.has(keyword));
}

/** True for "What is said?" and "What is on the slide?", which the recording's own words answer. */
export function asksForContent(question: string): boolean {
  return pattern(`^what\\b.*(?:${RECORDING_VERB}|\\b(?:slides?|written)\\b)`).test(question);
}

/** True for "Was it approved?", and for a question in another language, whose kind cannot be told. */
export function asksYesOrNo(question: string): boolean {
  return (
    !/\b(?:who|whom|whose|what|which|when|where|why|how|list|give|make|describe|summari[sz]e|explain|compare|name|write)\b/i.test(
      question,
    ) ||
    /^\W*(?:(?:and|so|but) )?(?:is|are|was|were|do|does|did|has|have|had|will|would|should|can|could)(?:n['’]t)? (?!you\b)|\b(?:whether|if)\b/i.test(
      question,
    )
  );
}
