import type { Alignment } from './align.js';
import type { Term } from './clause.js';
import { hasSide, isPronoun, isTalker, onSameSide } from './english.js';
import { areAkin, areOpposites, partsOf } from './meaning.js';
import { isFact } from './terms.js';
import { sensesOf } from './wordnet.js';

const NEAR_WORDS = 2;
const EMPTY_NOUN = /^(?:thing|way)s?$/;

/** A statement and its evidence, word by word. */
export interface Pairing {
  stated: readonly Term[];
  said: readonly Term[];
  alignment: Alignment;
  english: boolean;
}

/** The evidence's words that the statement does not use. */
export function leftOut({ said, alignment }: Pairing): Term[] {
  const used = [...alignment].flat(2);
  return said.filter((term) => !used.some(({ word }) => word === term.word));
}

/** The nearest paired word in the same clause, before (-1) or after (1). */
export function anchorOf(term: Term, direction: -1 | 1, { alignment }: Pairing): Term[] | undefined {
  const { terms } = term.clause;
  const at = terms.indexOf(term);
  const side = direction < 0 ? terms.slice(0, at).reverse() : terms.slice(at + 1);
  const anchor = side.find((near) => near.kind !== 'grammar' && alignment.has(near));
  return anchor && alignment.get(anchor);
}

/** What the evidence has in the place where the statement has `term`: between the same words, or a word and its clause's edge. */
export function gapsFor(term: Term, pairing: Pairing): Term[][] {
  const [before, after] = [anchorOf(term, -1, pairing), anchorOf(term, 1, pairing)];
  return [...new Set([...(before ?? []), ...(after ?? [])].map(({ clause }) => clause))].flatMap(({ terms }) => {
    const from = before ? terms.findLastIndex((near) => before.includes(near)) + 1 : 0;
    const to = after ? terms.findIndex((near, at) => at >= from && after.includes(near)) : terms.length;
    return (before && from === 0) || to < from ? [] : [terms.slice(from, to)];
  });
}

export function areAlike(a: Term, b: Term, english: boolean): boolean {
  if (a.kind === 'number' || b.kind === 'number') return a.kind === b.kind;
  // A lone letter is where a speaker broke off.
  if (english && b.word.length === 1 && !b.capital) return false;
  // Nouns and adjectives stand in for each other before a noun: "adult education", "primary education".
  const roles = ({ word }: Term): string[] => partsOf(word).map((part) => (part === 'adj' ? 'noun' : part));
  return (
    !english || (sensesOf(b.word).length === 0 && b.word.length > 3) || roles(a).some((role) => roles(b).includes(role))
  );
}

/** A general noun that still tells one thing from another, as "problem" and "purpose" do. */
function isThing({ kind, word }: Term): boolean {
  return kind === 'general' && partsOf(word).join() === 'noun' && !isTalker(word) && !EMPTY_NOUN.test(word);
}

/** The fact of the evidence whose place `term` has taken, if there is one. */
export function replacedBy(term: Term, pairing: Pairing): Term | undefined {
  if (EMPTY_NOUN.test(term.word)) return undefined;
  const unused = leftOut(pairing);
  const own = pairing.alignment.get(term) ?? [];
  // A word that brings all of its own clause along was moved, and replaces nothing.
  if (own.some(({ clause }) => !clause.terms.some((other) => isFact(other) && unused.includes(other))))
    return undefined;
  const noun = term.clause.terms[term.clause.terms.indexOf(term) + 1];
  const describes =
    sensesOf(term.word).some(({ part }) => part === 'adj') ||
    (term.word.endsWith('ing') && sensesOf(term.word).some(({ part }) => part === 'noun'));
  if (own.length === 0 && noun && pairing.english && describes) {
    // However the sentence was turned round, a word that describes a noun stays before it.
    const modifiers = (pairing.alignment.get(noun) ?? []).map(
      (use) => use.clause.terms[use.clause.terms.indexOf(use) - 1],
    );
    const other = modifiers.find(
      (word) => word && isFact(word) && unused.includes(word) && !partsOf(word.word).includes('verb'),
    );
    if (other) return other;
  }
  for (const gap of gapsFor(term, pairing)) {
    const facts = gap.filter((other) => isFact(other) || isThing(other));
    // A pronoun is there to be replaced, and a gap that holds words of the statement is no gap.
    if (gap.some(({ word }) => isPronoun(word)) || !facts.every((fact) => unused.includes(fact))) continue;
    if (own.some(({ clause }) => clause === gap[0]?.clause)) continue;
    const rival = facts.find((fact) => areAlike(term, fact, pairing.english));
    if (rival) return rival;
  }
  return undefined;
}

/** The evidence's "after" where the statement has "before", and so on. */
export function turnedBy(term: Term, pairing: Pairing): Term | undefined {
  if (!pairing.english || !hasSide(term.word)) return undefined;
  const inPlace = gapsFor(term, pairing).flat();
  const placed = term.kind === 'grammar' || inPlace.some(({ word }) => onSameSide(term.word, word) !== undefined);
  const near = placed ? inPlace : pairing.said;
  if (near.some(({ word }) => onSameSide(term.word, word))) return undefined;
  const turned = near.filter(({ word }) => !pairing.stated.some((other) => onSameSide(other.word, word)));
  return turned.find(({ word }) => onSameSide(term.word, word) === false);
}

/** The evidence's words around the place that `term` would have in it. None if that place is not known. */
export function wordsNear(term: Term, pairing: Pairing): Term[] {
  const said = pairing.said.filter(({ kind }) => kind !== 'grammar');
  const anchors = [anchorOf(term, -1, pairing), anchorOf(term, 1, pairing)].flatMap((uses) => uses ?? []);
  return said.filter((_, at) => anchors.some((anchor) => Math.abs(said.indexOf(anchor) - at) <= NEAR_WORDS));
}

/** Adds the pairs of words that are only akin in meaning, but stand in the same place. */
export function withLooseSynonyms(pairing: Pairing): Pairing {
  if (!pairing.english) return pairing;
  const unused = leftOut(pairing).filter(({ kind }) => kind === 'content');
  const added = pairing.stated
    .filter(
      (term) => term.kind !== 'grammar' && term.kind !== 'number' && !term.capital && !pairing.alignment.has(term),
    )
    .map((term): [Term, Term[]] => {
      const near = wordsNear(term, pairing).filter((other) => unused.includes(other));
      return [term, near.filter(({ word }) => areAkin(term.word, word) && !areOpposites(term.word, word, true))];
    });
  return { ...pairing, alignment: new Map([...pairing.alignment, ...added.filter(([, found]) => found.length > 0)]) };
}
