import type { Term } from './clause.js';
import { areOpposites, areSynonyms, isSameWord, mayStandFor } from './meaning.js';
import type { SoundsLike } from './sound.js';
import { isFact } from './terms.js';
import { sensesOf } from './wordnet.js';

/** For each word of a statement, the words of the evidence that it may stand for, likeliest first. */
export type Alignment = Map<Term, Term[]>;

export interface Matcher {
  english: boolean;
  soundsLike: SoundsLike;
  /** The words that the model quoted. */
  quoted?: readonly string[];
}

const NUMBER_WORDS: Record<string, string> = {
  ...{ first: '1', single: '1', once: '1', second: '2', both: '2', couple: '2', pair: '2', twice: '2', double: '2' },
  ...{ dozen: '12', half: '50', hundred: '100', thousand: '1000', million: '1000000' },
};
const LONGEST_PHRASE = 3;
/** A verb's particle may follow its object: "turn the offer down". */
const PARTICLE = /^(?:up|down|on|off|out|back|away)$/;
const PARTICLE_REACH = 4;
/** How many words on each side show which of a word's several uses a statement means. */
const NEIGHBOURS = 2;

/** Words that follow each other, as one: "health care", "turned down". */
interface Phrase {
  text: string;
  terms: Term[];
}

function phrasesOf(terms: readonly Term[]): Phrase[] {
  return terms.flatMap((first, at) => {
    const following = terms.slice(at, at + PARTICLE_REACH + 1).filter(({ clause }) => clause === first.clause);
    const runs = following.slice(0, LONGEST_PHRASE).map((_, more) => following.slice(0, more + 1));
    const parted = following.slice(2).flatMap((particle) => (PARTICLE.test(particle.word) ? [[first, particle]] : []));
    return [...runs, ...parted]
      .filter((run) => run.some(({ kind }) => kind !== 'grammar'))
      .map((run) => ({ text: run.map(({ word }) => word).join(' '), terms: run }));
  });
}

/** "Twelve fifty" is 12.50 or 1250, and "twenty twenty" 2020. */
function numbersIn({ text, terms }: Phrase): string[] {
  // "Seventeen fifty" was read as a year, and may be a price or a time.
  if (/^(?:1[3-9]|20)\.\d\d?$/.test(text)) return [text, String(Math.round(Number(text) * 100))];
  if (terms.length === 1) return [Object.hasOwn(NUMBER_WORDS, text) ? (NUMBER_WORDS[text] as string) : text];
  if (!terms.every(({ kind }) => kind === 'number')) return [];
  return [text.replaceAll(' ', ''), String(Number(text.replace(' ', '.')))];
}

const hasNumber = ({ terms }: Phrase): boolean => terms.some(({ kind }) => kind === 'number');

/** From the surest to the loosest. */
function testsOf({ english, soundsLike, quoted = [] }: Matcher): ((stated: Phrase, said: Phrase) => boolean)[] {
  const single = (a: Phrase, b: Phrase): number => Number(a.terms.length === 1) + Number(b.terms.length === 1);
  const comparable = (a: Phrase, b: Phrase): boolean =>
    !hasNumber(a) && !hasNumber(b) && !areOpposites(a.text, b.text, english);
  return [
    (a, b) => {
      if (single(a, b) === 0) return false;
      if (hasNumber(a) || hasNumber(b)) {
        const joined = a.text.replaceAll(' ', '') === b.text.replaceAll(' ', '');
        return joined || numbersIn(a).some((number) => numbersIn(b).includes(number));
      }
      if (single(a, b) === 2) return isSameWord(a.text, b.text, english);
      return a.text.replaceAll(' ', '').replace(/s$/, '') === b.text.replaceAll(' ', '').replace(/s$/, '');
    },
    (a, b) => {
      const name = [...a.terms, ...b.terms].some(({ capital }) => capital);
      // "In the Arctic" sounds much like "Antarctic", and is not.
      if (b.terms.length > 1 && b.terms[0]?.kind === 'grammar' && b.terms.at(-1)?.kind !== 'grammar') return false;
      const inQuote = ({ terms }: Phrase): boolean => terms.every(({ word }) => quoted.includes(word));
      const known = { english, name, quoted: a.terms.length === 1 && inQuote(a) && !inQuote(b) };
      return a.terms.every(isFact) && single(a, b) > 0 && soundsLike(a.text, b.text, known) && comparable(a, b);
    },
    (a, b) => {
      if (!english || [a, b].some(({ text }) => sensesOf(text).length === 0)) return false;
      const names = [a, b].every(({ terms }) => terms.every(({ capital }) => capital));
      return (names ? areSynonyms : mayStandFor)(a.text, b.text) && comparable(a, b);
    },
  ];
}

/** Pairs a statement's words with the evidence's. A looser likeness counts only between words that are still unpaired. */
export function align(stated: readonly Term[], said: readonly Term[], matcher: Matcher): Alignment {
  const alignment: Alignment = new Map();
  let [open, offered] = [phrasesOf(stated), phrasesOf(said)];
  for (const fits of testsOf(matcher)) {
    for (const phrase of open) {
      const found = offered.filter((other) => fits(phrase, other)).flatMap(({ terms }) => terms);
      const meaningful = found.filter(({ kind }) => kind !== 'grammar');
      if (meaningful.length === 0) continue;
      for (const term of phrase.terms) alignment.set(term, [...(alignment.get(term) ?? []), ...meaningful]);
    }
    const taken = new Set([...alignment].flat(2));
    const free = ({ terms }: Phrase): boolean => terms.some((term) => term.kind !== 'grammar' && !taken.has(term));
    const untouched = ({ terms }: Phrase): boolean => terms.every((term) => !taken.has(term));
    [open, offered] = [open.filter(free), offered.filter(untouched)];
  }
  return withLikeliestUses(alignment, stated, said, matcher.quoted ?? []);
}

/** Of a word that is said several times, keeps the uses whose neighbours are most like the statement's. If those differ in a negation, the quoted one counts. */
function withLikeliestUses(
  alignment: Alignment,
  stated: readonly Term[],
  said: readonly Term[],
  quoted: readonly string[],
): Alignment {
  const [own = [], other = []] = [stated, said].map((terms) => terms.filter(({ kind }) => kind !== 'grammar'));
  const around = (terms: Term[], term: Term): Term[] => {
    const at = terms.indexOf(term);
    return terms.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS + 1).filter((near) => near !== term);
  };
  return new Map(
    [...alignment].map(([term, uses]) => {
      const company = around(own, term).flatMap((near) => alignment.get(near) ?? []);
      const likeness = (use: Term): number =>
        around(other, use).filter((near) => company.includes(near)).length +
        use.clause.terms.filter((near) => company.includes(near)).length;
      const likeliest = bestOf(uses, likeness);
      const inQuote = (use: Term): number =>
        quoted.filter((word) => use.clause.terms.some((near) => near.word === word)).length;
      const torn = !term.negated && new Set(likeliest.map(({ negated }) => negated)).size > 1;
      return [term, torn ? bestOf(likeliest, inQuote) : likeliest];
    }),
  );
}

/** Pairs only forms of the same word. */
export function findSame(stated: readonly Term[], said: readonly Term[], { english }: Matcher): Alignment {
  const pairs = stated.map((term) => [term, said.filter(({ word }) => isSameWord(term.word, word, english))] as const);
  return new Map(pairs.filter(([, found]) => found.length > 0));
}

function bestOf(uses: Term[], worth: (use: Term) => number): Term[] {
  const best = Math.max(...uses.map(worth));
  return uses.filter((use) => worth(use) === best);
}
