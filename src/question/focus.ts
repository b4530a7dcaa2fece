import { keywordsOf } from '../domain/words.js';
import type { Focus } from '../search/discussion.js';
import { findMentions, type Mention } from './speaker-mentions.js';
import { hasSubject, subjectOf } from './subject.js';

/** English words for taking part in a discussion. They ask for what was said, and are no part of it. */
const SAYS =
  '(?:sa(?:y|ys|id)|t(?:ell|ells|old)|talk(?:s|ed|ing)?|sp(?:eak|eaks|oke)|discuss(?:es|ed|ing)?|debated?|mention(?:s|ed)?|' +
  'th(?:ink|inks|ought)|fe(?:el|els|lt)|believed?|argued?|comment(?:s|ed)?|respond(?:s|ed)?|repl(?:y|ied)|answer(?:s|ed)?|' +
  'ask(?:s|ed)?|explain(?:s|ed)?|elaborated?|(?:dis)?agree[sd]?|suggest(?:s|ed)?|propose[sd]?|recommend(?:s|ed)?|concluded?)';
const SAYING =
  '(?:discussions?|debates?|opinions?|views?|perspectives?|comments|thoughts|responses?|conclusions?|suggestions?|recommendations?)';
const EVERYONE = '(?:group|team|meeting|committee|participants|speakers)(?: ?members| ?mates)?';

const ABOUT_TALK = new RegExp(String.raw`\b(?:${SAYS}|${SAYING}|summari[sz]e|according to)\b`, 'i');
const FRAME = new RegExp(
  [
    String.raw`\b(?:the )?${EVERYONE}(?=(?:['’]s?)? (?:${SAYS}|${SAYING})\b)`,
    String.raw`(?<!\b(?:the|an?|this|that) )\b${SAYS}\b(?: with (?:the )?${EVERYONE})?`,
    String.raw`\b${SAYING}(?= (?:about|on|of|over|regarding|towards?|to|when)\b|\W*$)`,
    String.raw`\b(?:summari[sz]e|sum up|recap|(?:give (?:me )?an? )?(?:summary|overview)|(?:main|key) points|according to)\b`,
  ].join('|'),
  'gi',
);
/** "… when discussing the budget" names the larger discussion in which the subject comes up. */
const SETTING =
  /\b(?:when|while) (?:they (?:were )?)?(?:discuss(?:ing|ed)|talk(?:ing|ed) about|\p{L}{3,}ing)\b|\b(?:in|during) the discussion (?:of|on|about)\b/iu;
const SAYS_NEXT = new RegExp(String.raw`^(?:['’]s?)?(?: \p{L}+)? (?:${SAYS}|${SAYING})\b`, 'iu');
/** A question that wants one fact, whoever is said to give it. */
const POINTED =
  /\bhow (?:many|much|long|often|old)\b|^\W*(?:when|where|who|which|(?:at )?what (?:time|day|date|year|percent))\b/i;

/** Whether the name stands for who speaks, and not for who is spoken of. */
function namesWhoSpeaks(question: string, { start, end, whole }: Mention): boolean {
  const before = question.slice(0, start);
  if (/\b(?:about|of|on|regarding|for) (?:the )?$/i.test(before)) return false;
  const capital = /^\P{Ll}/u.test(question.slice(start)) && (whole || !/\bthe $/i.test(before));
  const placed =
    /(?:^|\b(?:did|does|do|has|had|was|were|is|with|and|to|by|answer|summari[sz]e) )(?:the |\p{Lu}\p{L}{1,3}\.? )?$/iu.test(
      before,
    );
  return placed && (capital || SAYS_NEXT.test(question.slice(end)));
}

/** Without the small words that a removed frame leaves at either end. */
function trimmed(text: string): string {
  const words = text.replace(FRAME, ' ').split(/\s+/);
  const tells = (word: string): boolean => keywordsOf(word).length > 0;
  return words
    .slice(Math.max(0, words.findIndex(tells)), words.findLastIndex(tells) + 1)
    .join(' ')
    .replace(/[?.]$/, '');
}

/** What to search for: "What did Ann think of the roof when discussing costs?" gives the roof, costs and Ann. */
export function focusOf({ topic, aspect }: { topic: string; aspect?: string }, names: readonly string[]): Focus {
  // A request for a summary goes on to say how it is to be written.
  const at = aspect === undefined ? -1 : topic.indexOf(aspect);
  const question = aspect === undefined ? topic : at < 0 ? `Summarise ${aspect}` : topic.slice(0, at + aspect.length);
  if (aspect === undefined && !ABOUT_TALK.test(question)) return { subject: subjectOf(question) };
  const mentions = findMentions(question, names).filter((mention) => namesWhoSpeaks(question, mention));
  // The word after a shortened name may be the rest of it, misspelt or not in the label.
  const rest = /^(?:['’]s?| \p{Lu}\p{L}+)?/u;
  const unnamed = mentions.reduceRight(
    (text, { start, end }) => `${text.slice(0, start).replace(/\bthe $/i, '')}they${text.slice(end).replace(rest, '')}`,
    question,
  );
  const speakers = mentions.map((mention) => mention.speakers);
  const [asked = '', around = ''] = unnamed.split(SETTING);
  if (POINTED.test(question) && around === '') return { subject: subjectOf(unnamed), speakers };
  const [subject = '', setting] = [trimmed(subjectOf(asked)), trimmed(around)].filter(hasSubject);
  return { subject: subject || (mentions.length > 0 ? '' : subjectOf(question)), setting, speakers, broad: true };
}
