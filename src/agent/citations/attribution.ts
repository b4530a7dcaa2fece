import type { Passage } from '../../domain/passage.js';
import { keywordsOf, wordsOf } from '../../domain/words.js';
import { findMentions, type Mention, speakersOf } from '../../question/speaker-mentions.js';
import type { Mismatch } from '../wording/compare.js';
import { isReporting, isTalker } from '../wording/english.js';
import { textOf } from './sentences.js';

export interface Attribution {
  /** The statement with "the speaker" for who speaks, since a name is no part of what was said. */
  text: string;
  /** It gives the words to the one who speaks them. */
  named: boolean;
  mismatch?: Mismatch;
}

const STAND_IN = 'the speaker';
const NAME_AT_START = /^(?:According to |The )?((?:\p{Lu}[\p{L}.'’-]* )+)/u;

function reports(text: string, { start, end }: Pick<Mention, 'start' | 'end'>): boolean {
  const [next = '', after = ''] = wordsOf(text.slice(end));
  const adverb = /ly$|^(?:also|then|has|had)$/.test(next);
  return (
    /according to (?:the )?$/i.test(text.slice(0, start)) || isReporting(adverb ? after : next) || text[end] === ':'
  );
}

/** The names in a text, without those that are only words: "marketing", or "the Bill" beside a speaker called Bill. */
function namesIn(text: string, speakers: readonly string[]): Mention[] {
  return findMentions(text, speakers).filter((mention) => {
    const capital = /^\P{Ll}/u.test(text.slice(mention.start));
    return reports(text, mention) || (capital && (mention.whole || !/\bthe $/i.test(text.slice(0, mention.start))));
  });
}

/** Checks who a statement says spoke against who speaks the `quoted` lines. `before` is what leads up to them. */
export function checkAttribution(
  text: string,
  quoted: readonly Passage[],
  before: readonly Passage[],
  everyone: readonly string[],
): Attribution {
  const actual = speakersOf(quoted);
  if (actual.length === 0) return { text, named: false };
  const said = textOf(quoted);
  const mentions = namesIn(text, everyone);
  const isActual = ({ speakers }: Mention): boolean => speakers.some((speaker) => actual.includes(speaker));
  const namedIn = (words: string, { speakers }: Mention): Mention[] =>
    namesIn(words, everyone).filter((other) => other.speakers[0] === speakers[0]);
  const own = mentions.filter(
    (mention) => isActual(mention) && (reports(text, mention) || namedIn(said, mention).length === 0),
  );
  const plain = own.reduceRight(
    (rest, { start, end }) => rest.slice(0, start).replace(/\bthe $/i, '') + STAND_IN + rest.slice(end),
    text,
  );
  const result = { text: plain, named: own.length > 0 };
  const whose = `The cited words are spoken by ${actual.join(' and ')}`;

  const credited = mentions.find((mention) => reports(text, mention));
  if (credited && !isActual(credited) && !namedIn(said, credited).some((retold) => reports(said, retold))) {
    const reason = `${whose}, not by ${text.slice(credited.start, credited.end)}.`;
    return { ...result, mismatch: { status: 'contradicted', reason, firm: true, final: true } };
  }
  // "The Treasurer will send it" is not borne out by another's "I will send it", whatever the question or the lead-up named.
  const context = /\b(?:I|we|my|our)\b/i.test(said) ? said : `${textOf(before)} ${said}`;
  const [first] = mentions;
  if (first && !isActual(first) && !(credited && isActual(credited)) && namedIn(context, first).length === 0) {
    const reason = `${whose}, and do not name ${text.slice(first.start, first.end)}.`;
    return { ...result, mismatch: { status: 'unconfirmed', reason, firm: true, final: true } };
  }
  const [opening = '', stranger = ''] = NAME_AT_START.exec(text) ?? [];
  const unknown = keywordsOf(stranger).some((word) => !isTalker(word) && !keywordsOf(said).includes(word));
  const labelled = actual.every((speaker) => /^Speaker \d+$/.test(speaker));
  if (
    !credited &&
    !labelled &&
    unknown &&
    reports(text, { start: opening.length - stranger.length, end: opening.length })
  )
    return {
      ...result,
      mismatch: {
        status: 'unconfirmed',
        reason: `${whose}, who may not be ${stranger.trim()}.`,
        firm: false,
        final: true,
      },
    };
  return result;
}
