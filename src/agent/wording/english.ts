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
  `make take get give go come put use keep let see seem look find need want wish likes liked plan intend aim hope expect try happen occur
  include involve become remain mean call name exist hold set provide offer receive obtain bring carry perform conduct undertake
  cause result lead ensure require contain consist comprise cover feature represent serve face deal address relate base follow
  apply stay stand belong sit lie
  able possible possibly probably apparently overall available present current particular specific certain sure various different
  main little lot approximately roughly nearly almost generally mainly basically especially specifically personally together
  greatly highly significantly considerably sufficiently partly partially slightly somewhat fairly fully completely entirely totally largely mostly clearly obviously certainly
  definitely exactly directly immediately eventually finally initially originally previously recently usually typically
  title heading text word people member discussion thing way point idea view opinion fact case issue matter topic item
  part example reason time amount number total type form aspect area level figure size value process situation approach option
  purpose goal role problem concern effect information data detail suggestion proposal explanation description possibility`,
);

/** Whether the word at `at` is how an answer refers to its source: "the recording", "on screen". */
export function namesSource(words: readonly string[], at: number): boolean {
  return /^(?:the|this|a|on) (?:meeting|recording|video|slide|screen)$/.test(`${words[at - 1]} ${words[at]}`);
}

/** Small words that can be added or dropped freely, but not exchanged for one on the other side. */
const OPPOSED = [
  ['before earlier sooner prior', 'after later'],
  ['above over more greater plus further beyond minimum', 'below under less fewer maximum'],
  ['most', 'least'],
  ['all every everyone everybody everything always', 'most', 'some several sometimes few'],
  ['many lot', 'few'],
  ['up', 'down'],
  ['on', 'off'],
  ['inside', 'outside'],
  ['for', 'against'],
  ['he him his', 'she her'],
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
/** Prepositions that give the word after them opposite roles. */
const DIRECTIONS = [
  ['from since', 'to into until till'],
  ['on onto', 'under below beneath'],
].map((sides) => sides.map(setOf));

export function areOppositeDirections(a: string, b: string): boolean {
  return DIRECTIONS.some((sides) =>
    sides.some((side) => side.has(a) && sides.some((other) => other !== side && other.has(b))),
  );
}

/** "I", "we" and "you", for which an answer gives a name or a role. */
export const isPersonal = (word: string): boolean => /^(?:i|me|my|we|us|our|you|your)$/.test(word);
export const isPronoun = (word: string): boolean => PRONOUNS.has(word);
export const hasSide = (word: string): boolean => OPPOSED.some((sides) => sides.some((side) => side.has(word)));

/** Whether two small words stand on the same side of a pair such as before and after; undefined if in no pair. */
export function onSameSide(a: string, b: string): boolean | undefined {
  const pair = OPPOSED.find((sides) => [a, b].every((word) => sides.some((side) => side.has(word))));
  return pair?.some((side) => side.has(a) && side.has(b));
}

/** Whether the word at `at` negates what follows it, as "without" and "refused to" do. */
export function negatesWhatFollows(words: readonly string[], at: number): boolean {
  const [word = '', next] = [words[at], words[at + 1]];
  if (/^(?:without|lack(?:s|ed|ing)?|den(?:y|ies|ied)|except)$/.test(word)) return true;
  if (/^(?:unable|yet|fail(?:s|ed|ing|ure)?|refus(?:e|es|ed|ing|al)|declin(?:e|es|ed))$/.test(word))
    return next === 'to';
  if (/^(?:against|stop(?:s|ped)?|quits?)$/.test(word)) return next?.endsWith('ing') ?? false;
  return (word === 'instead' && next === 'of') || (word === 'rather' && next === 'than');
}
