import type { Alignment } from './align.js';
import { isPronoun, isReporting } from './english.js';
import { areSiblings, nounCategoryOf, partsOf } from './meaning.js';
import { anchorOf, areAlike, gapsFor, leftOut, type Pairing, wordsNear } from './replaced.js';
import { isFact, type Term } from './terms.js';
import { sensesOf } from './wordnet.js';

/** Where else a statement's words were found. */
export type FoundElsewhere = Record<'before' | 'granted', Alignment>;

/** So that a statement with a word of its own is still, for the most part, the evidence's. */
const FEWEST_PAIRED_FACTS = 3;
const DETERMINER = /^(?:an?|the|of|in|on|for|with|my|our|your|his|her|its|their|some|any)$/;
// WordNet's categories of nouns.
const ABSTRACT = ['03', '04', '07', '09', '10', '23', '24', '26', '28'];
const PEOPLE = ['03', '14', '18'];

/** The facts of a statement that its evidence lacks, but for those that any rewording may add. */
export function findUnsaidFacts(unpaired: readonly Term[], found: FoundElsewhere, pairing: Pairing): Term[] {
  const unsaid = unpaired.filter((term) => isFact(term) && !isTakenForGranted(term, found, pairing));
  return unsaid.length === 1 && unsaid.every((term) => isLinkingWord(term, pairing)) ? [] : unsaid;
}

/** Who spoke, what the question presumes, and what the talk has just been about. */
function isTakenForGranted(term: Term, found: FoundElsewhere, pairing: Pairing): boolean {
  // "One" is mostly a pronoun or an article.
  if (term.word === '1') return true;
  if (term.kind === 'number') return false;
  if (found.granted.has(term) || (term.attribution && namesSpeaker(term))) return true;
  const thing = !pairing.english || term.capital || partsOf(term.word).includes('noun');
  if (!found.before.has(term) || !thing) return false;
  const forPronoun = gapsFor(term, pairing).some((gap) => gap.some(({ word }) => isPronoun(word)) && !gap.some(isFact));
  return !isListed(term, pairing) && (forPronoun || !hasRival(term, pairing));
}

function namesSpeaker({ clause }: Term): boolean {
  const isPerson = ({ word, capital }: Term): boolean =>
    capital || sensesOf(word).length === 0 || sensesOf(word).some(({ category }) => PEOPLE.includes(category));
  return clause.terms.some((term) => term.attribution && term.kind !== 'grammar' && isPerson(term));
}

/**
 * Whether a word only holds the evidence's facts together in a new sentence, as "forced" does in "the budget forced
 * them to cut it". That is a verb or an abstract noun, among the evidence's words, that takes the place of no other.
 */
function isLinkingWord(term: Term, pairing: Pairing): boolean {
  const { stated, alignment, english } = pairing;
  if (!english || term.kind !== 'content' || term.capital || isListed(term, pairing)) return false;
  if (stated.filter((other) => isFact(other) && alignment.has(other)).length < FEWEST_PAIRED_FACTS) return false;
  // A verb with nothing of the evidence's after it links nothing: "the budget was cancelled".
  const linking = actsAsVerb(term)
    ? anchorOf(term, 1, pairing) !== undefined
    : ABSTRACT.includes(nounCategoryOf(term.word) ?? '');
  return linking && !hasRival(term, pairing);
}

/** Whether it is joined to another word by "and" or "or". Such a word adds a thing. */
function isListed(term: Term, { stated }: Pairing): boolean {
  const { terms } = term.clause;
  const before = terms.slice(0, terms.indexOf(term));
  const opens = term.clause !== stated[0]?.clause && before.every(({ word }) => /^(?:an?|the)$/.test(word));
  return (opens && term.clause.joined) || before.at(-1)?.word === 'or';
}

/** Whether the statement leaves out a word that `term` could have replaced: one near its place, or one of its kind. */
function hasRival(term: Term, pairing: Pairing): boolean {
  const { english } = pairing;
  const near = wordsNear(term, pairing);
  const verb = english && actsAsVerb(term);
  const category = english ? nounCategoryOf(term.word) : undefined;
  const sameKind = ({ word }: Term): boolean =>
    category !== undefined && !verb && (areSiblings(term.word, word) || nounCategoryOf(word) === category);
  const inPlace = gapsFor(term, pairing).flat();
  if (
    verb &&
    inPlace.some(({ word, kind }) => kind !== 'grammar' && sensesOf(word).some(({ part }) => part === 'verb'))
  )
    return true;
  return leftOut(pairing)
    .filter(
      (other) => isFact(other) || (other.kind === 'general' && (isReporting(other.word) || inPlace.includes(other))),
    )
    .some(
      (other) =>
        sameKind(other) ||
        ((verb ? actsAsVerb(other) : areAlike(term, other, english)) && (near.includes(other) || near.length === 0)),
    );
}

/** A word that can be a verb is none after an article, an adjective or a preposition. */
function actsAsVerb(term: Term): boolean {
  const before = term.clause.terms[term.clause.terms.indexOf(term) - 1]?.word ?? '';
  const parts = partsOf(term.word);
  return (
    parts.includes('verb') && (parts.length === 1 || !(DETERMINER.test(before) || partsOf(before).join() === 'adj'))
  );
}
