import { stemmer } from 'stemmer';
import { isGeneral, onSameSide } from './english.js';
import { definitionOf, lemmasOf, linkedTo, type PartOfSpeech, sensesOf } from './wordnet.js';

/** A word's rarer meanings would make nearly any two words synonyms. */
const COMMON_SENSES = 5;
const ALL_SENSES = 12;
/** A verb that can be done in more ways than this, such as "change", says too little to stand for one of them. */
const MOST_WAYS = 80;
const NEGATING_PREFIX = /^(?:un|in|im|il|ir|non|dis|ne|nie|не)$/;
const DISSENT = /\b(?:not|untrue|false|opposed|exception|different|refuse)\b/;
/** WordNet's category for verbs of communication. */
const COMMUNICATION = '32';
const SHORTEST_ROOT = 4;
/** The shape of an inflection in most European languages. */
const ENDING = /^[aeiouyаеиоуыюя]{0,2}(?:[nsrmtdzмтхвл]|st|nt|mos|ron|ch)?[aeoиоа]?[ns]?$/;

/** WordNet's categories of places, quantities and times. */
const ENUMERATED = ['15', '23', '28'];

/** Its categories of animals, artefacts, parts of the body, foods and substances. */
const CONCRETE = ['05', '06', '08', '13', '27'];

// WordNet's pointers.
const OPPOSITE = '!';
const BROADER = '@';
const NARROWER = '~';
const SIMILAR = '&';
/** Derived from, or pertains to: the same notion as another part of speech. */
const DERIVED = '+\\';
/** In one group of verbs, and see also. */
const AKIN = '$^';

const synsetsOf = (word: string, mostRank = COMMON_SENSES): string[] =>
  sensesOf(word).flatMap(({ synset, rank }) => (rank <= mostRank ? synset : []));
const step = (synsets: string[], symbols: string): string[] => synsets.flatMap((synset) => linkedTo(synset, symbols));
const meet = (a: string[], b: string[]): boolean => a.some((synset) => b.includes(synset));

/** Forms of one word. Outside English, those are words that differ in a short ending. */
export function isSameWord(a: string, b: string, english: boolean): boolean {
  if (a === b) return true;
  if (english)
    return (
      `${a}ly` === b ||
      `${b}ly` === a ||
      stemmer(a) === stemmer(b) ||
      meet(Object.values(lemmasOf(a)), Object.values(lemmasOf(b)))
    );
  const root = [...a].findIndex((letter, at) => letter !== b[at]);
  const shared = root === -1 ? a.length : root;
  return shared >= SHORTEST_ROOT && [a, b].every((word) => ENDING.test(word.slice(shared)));
}

export function areOpposites(a: string, b: string, english: boolean): boolean {
  const [short = '', long = ''] = [a, b].sort((x, y) => x.length - y.length);
  const prefixed = short.length >= SHORTEST_ROOT && long.endsWith(short);
  if (prefixed && NEGATING_PREFIX.test(long.slice(0, -short.length))) return true;
  if (!english) return false;
  if (onSameSide(a, b) !== undefined) return !onSameSide(a, b);
  const [own, other] = [synsetsOf(a), synsetsOf(b)];
  const withSimilar = (synsets: string[]): string[] => [...synsets, ...step(synsets, SIMILAR)];
  return meet(step(own, OPPOSITE), withSimilar(other)) || meet(step(other, OPPOSITE), withSimilar(own));
}

/** Two names for one thing, such as Britain and the UK. */
export function areSynonyms(a: string, b: string): boolean {
  return meet(synsetsOf(a), synsetsOf(b));
}

/** Kinds of one thing, as laptops and desktops are. */
export function areSiblings(a: string, b: string): boolean {
  const above = (word: string): string[] => {
    const parents = step(synsetsOf(word, 2), BROADER + SIMILAR);
    return [...parents, ...step(parents, BROADER)];
  };
  return meet(above(a), above(b));
}

/** Whether the English word `stated` may stand for `said`: it means the same, or something broader. */
export function mayStandFor(stated: string, said: string): boolean {
  if (onSameSide(stated, said)) return true;
  // A word such as "get" has so many meanings that it would bear out anything.
  if (isGeneral(said)) return meet(synsetsOf(stated, 1), synsetsOf(said, 2));
  const [own, other] = [usualSynsetsOf(stated), usualSynsetsOf(said)];
  if (meet(own, [...other, ...step(other, SIMILAR + AKIN + DERIVED)]) || meet(step(own, DERIVED), other)) return true;
  const oneRoot = stated.slice(0, SHORTEST_ROOT) === said.slice(0, SHORTEST_ROOT);
  if (oneRoot && meet(step(synsetsOf(stated), DERIVED), synsetsOf(said))) return true;
  const [first, otherFirst] = [usualSynsetsOf(stated, 1), usualSynsetsOf(said, 1)];
  return meet(first, step(otherFirst, BROADER)) || meet(step(first, DERIVED), step(otherFirst, DERIVED));
}

/**
 * Whether two English words are close in any of their meanings. That is chance between words taken at random, but tells
 * much of two that stand in the same place.
 */
export function areAkin(stated: string, said: string): boolean {
  if (areOfOneKind(stated, said)) return false;
  const [own, other] = [synsetsOf(stated, ALL_SENSES), synsetsOf(said, ALL_SENSES)];
  if (meet(own, [...other, ...step(other, SIMILAR + DERIVED + AKIN)])) return true;
  // "Raise" is a way of increasing, and the two pass for each other. Nouns are more finely divided.
  const [verbs, otherVerbs] = [stated, said].map((word) =>
    usualSynsetsOf(word).filter((synset) => synset.startsWith('verb')),
  );
  const narrowly = (synsets: string[] = []): string[] =>
    step(synsets, BROADER).filter((above) => linkedTo(above, NARROWER).length <= MOST_WAYS);
  return meet(narrowly(verbs), otherVerbs ?? []) || meet(narrowly(otherVerbs), verbs ?? []);
}

/** Its meanings as the parts of speech that it mostly is. */
function usualSynsetsOf(word: string, mostRank = COMMON_SENSES): string[] {
  const parts = partsOf(word);
  return sensesOf(word).flatMap(({ synset, rank, part }) => (rank <= mostRank && parts.includes(part) ? synset : []));
}

/** The parts of speech that a word mostly is. One that the dictionary lacks is taken for a name. */
export function partsOf(word: string): PartOfSpeech[] {
  const uses = new Map<PartOfSpeech, number>();
  for (const { part, count } of sensesOf(word)) uses.set(part, (uses.get(part) ?? 0) + count + 1);
  const most = Math.max(...uses.values());
  return uses.size === 0 ? ['noun'] : [...uses].flatMap(([part, count]) => (count >= most / 3 ? part : []));
}

/** A verb of saying that takes no side: "complain", but not "deny". */
export function isWayOfSaying(word: string): boolean {
  const [first] = sensesOf(word).filter(({ part, rank }) => part === 'verb' && rank === 1);
  return first?.category === COMMUNICATION && !DISSENT.test(definitionOf(first.synset));
}

/** WordNet's broad class for a word that is mostly a noun. */
export function nounCategoryOf(word: string): string | undefined {
  const first = sensesOf(word).find(({ rank, part }) => rank === 1 && part === 'noun');
  return partsOf(word).includes('noun') ? first?.category : undefined;
}

/** Whether a word's first meaning as a noun is something that can be touched. */
export function isConcrete(word: string): boolean {
  return CONCRETE.includes(sensesOf(word).find(({ rank, part }) => rank === 1 && part === 'noun')?.category ?? '');
}

/** Two days or two countries fit the same sentence, and are never one word, however alike they sound or are listed. */
export function areOfOneKind(a: string, b: string): boolean {
  const [x, y] = [a, b].map(nounCategoryOf);
  return x === y && ENUMERATED.includes(x ?? '');
}
