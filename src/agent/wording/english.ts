import { setOf } from './languages.js';
import { lemmasOf } from './wordnet.js';

/** Verbs with which an answer reports what somebody said or thinks. */
const REPORTING = setOf(
  `say tell state mention note remark comment explain describe report announce observe add reply respond answer ask wonder
  question suggest propose argue claim stress emphasise emphasize indicate express acknowledge admit recall discuss talk speak
  think believe feel consider reckon suppose guess assume know understand read show display list appear highlight outline cite
  refer warn insist assert declare inform remind request urge recommend estimate predict conclude confirm clarify learn hear`,
);

/** Words too general to be a fact of their own: light verbs, words of degree and manner, and nouns that only point. */
const GENERAL = setOf(
  `make take get give go come put use keep let see seem look find need want wish plan intend aim hope expect try happen occur
  include involve become remain mean call name exist hold set provide offer receive obtain bring carry perform conduct undertake
  cause result lead ensure require contain consist comprise cover feature represent serve face deal address relate base follow
  apply stay stand belong sit lie
  able possible possibly probably apparently overall available present current particular specific certain sure various different
  main little lot approximately roughly nearly almost generally mainly basically especially specifically personally together
  greatly highly significantly considerably sufficiently partly partially slightly somewhat fairly fully completely entirely totally largely mostly clearly obviously certainly
  definitely exactly directly immediately eventually finally initially originally previously recently usually typically
  title heading text word people member meeting recording video discussion slide screen thing way point idea view opinion fact case issue matter topic item
  part example reason time amount number total type form aspect area level figure size value process situation approach option
  purpose goal role problem concern effect information data detail suggestion proposal explanation description possibility`,
);

/** Small words that can be added or dropped freely, but not exchanged for one on the other side. */
const OPPOSED = [
  ['before earlier sooner prior', 'after later'],
  ['above over more greater plus further beyond', 'below under less fewer'],
  ['most maximum', 'least minimum'],
  ['all every everyone everybody everything always', 'some few several sometimes'],
  ['up', 'down'],
  ['on', 'off'],
  ['inside', 'outside'],
  ['for', 'against'],
].map((sides) => sides.map(setOf));

const ASKING = setOf('ask wonder question query enquire inquire suggest propose request possibility may might could');

/** How an answer refers to whoever is talking. */
const TALKERS = setOf('speaker narrator narration voice presenter participant person team group');

const PRONOUNS = setOf('i we you he she it they me us him her them that this these those');

function isIn(words: Set<string>, word: string): boolean {
  const { noun, verb } = lemmasOf(word);
  return words.has(word) || words.has(noun) || words.has(verb);
}

export const isReporting = (word: string): boolean => isIn(REPORTING, word);
export const isAsking = (word: string): boolean => isIn(ASKING, word);
export const isTalker = (word: string): boolean => isIn(TALKERS, word);
export const isGeneral = (word: string): boolean => isIn(GENERAL, word) || isReporting(word) || isTalker(word);
export const isSubject = (word: string): boolean => /^(?:i|we|he|she|they|you|there)$/.test(word);
/** "I", "we" and "you", for which an answer gives a name or a role. */
export const isPersonal = (word: string): boolean => /^(?:i|me|my|we|us|our|you|your)$/.test(word);
export const isPronoun = (word: string): boolean => PRONOUNS.has(word);
export const hasSide = (word: string): boolean => OPPOSED.some((sides) => sides.some((side) => side.has(word)));

/** Whether two small words stand on the same side of a pair such as before and after; undefined if in no pair. */
export function onSameSide(a: string, b: string): boolean | undefined {
  const pair = OPPOSED.find((sides) => [a, b].every((word) => sides.some((side) => side.has(word))));
  return pair?.some((side) => side.has(a) && side.has(b));
}

const SHORT_FORMS: Record<string, string> = { ll: 'will', re: 'are', ve: 'have', d: 'would', m: 'am' };
const SCALES: Record<string, string> = { k: 'thousand', m: 'million', bn: 'billion' };
const CURRENCIES: Record<string, string> = { $: 'dollars', '€': 'euros', '£': 'pounds', '¥': 'yen' };

/** Writes out contractions and signs, and drops the phrases in which a negation negates nothing. */
export function spellOut(text: string): string {
  return text
    .replace(/’/g, "'")
    .replace(/ (?=n't\b|'(?:s|ll|re|ve|d|m)\b)/g, '')
    .replace(/\b(?:can't|cannot)\b/gi, 'can not')
    .replace(/\b(?:won't|shan't|ain't)\b/gi, 'will not')
    .replace(/n't\b|(?<=\b(?:do|does|did|is|was|are|were|has|have|had|could|would|should))nt\b/gi, ' not')
    .replace(/(?<=\p{L})'(ll|re|ve|d|m)\b/giu, (_, form: string) => ` ${SHORT_FORMS[form.toLowerCase()]}`)
    .replace(/(?<=\p{Sc}[\d.,]+)(?:m|bn)\b|(?<=\d)(?:k|bn)\b/giu, (scale) => ` ${SCALES[scale.toLowerCase()]}`)
    .replace(/([$€£¥]) ?([\d.,]*\d(?: (?:thousand|[mb]illion))?)/g, '$2 $1')
    .replace(/[$€£¥]/g, (sign) => ` ${CURRENCIES[sign]} `)
    .replace(/(?<=\d) and a half\b/g, '.5')
    .replace(/ and a half\b/gi, ' point five')
    .replace(/\bhalf a million\b/gi, '500000')
    .replace(/\b(?:(?:thanks|due|owing) to|as a result)\b/gi, 'because')
    .replace(/\bmak(e|es|ing) (?:sure|certain)\b/gi, 'ensur$1')
    .replace(/\bgoing to\b/gi, 'will to')
    .replace(/\bno (?:less|fewer) than\b/gi, 'at least')
    .replace(/\bno more than\b/gi, 'at most')
    .replace(/(?<=\bnot (?:\w+ )?)so\b/gi, 'very')
    .replace(/\b(\d\d?):(?:00|(\d\d))\b/g, '$1 $2')
    .replace(/\bno[ -]one\b/gi, 'nobody')
    .replace(/\bnon?(?:-| - )(?=\p{L})/giu, 'non')
    .replace(
      /\b(?:not (?:only|just)(?=[^.]*(?:\b(?:but|also)\b|[,;] (?:it|they|we)\b))|not least|or not|no doubt|no matter|why (?:do )?not|if not|no\.(?= ?\d))/gi,
      ' ',
    )
    .replace(/, ?(?:\w+ not \w+|\w+ \w+ not) ?\?/gi, '?')
    .replace(/\b(?:(?:you know|I mean)(?= ?,)|in order|as well|at all|of course)\b/gi, ' ');
}

/** Whether the word at `at` negates what follows it, as "without" and "refused to" do. */
export function negatesWhatFollows(words: readonly string[], at: number): boolean {
  const [word = '', next] = [words[at], words[at + 1]];
  if (/^(?:without|lack(?:s|ed|ing)?|den(?:y|ies|ied)|except)$/.test(word)) return true;
  if (/^(?:unable|yet|fail(?:s|ed|ing|ure)?|refus(?:e|es|ed|ing|al)|declin(?:e|es|ed))$/.test(word))
    return next === 'to';
  if (word === 'against') return next?.endsWith('ing') ?? false;
  return (word === 'instead' && next === 'of') || (word === 'rather' && next === 'than');
}
