import type { Alignment } from './align.js';
import type { Term } from './clause.js';
import { isPersonal, isPronoun, isReporting } from './english.js';
import { areSiblings, nounCategoryOf, partsOf } from './meaning.js';
import { anchorOf, areAlike, gapsFor, leftOut, type Pairing, wordsNear } from './replaced.js';
import { isFact } from './terms.js';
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
  if (found.granted.has(term) || (term.attribution && namesSpeaker(term)) || standsForSpeaker(term, pairing))
    return true;
  const thing = !pairing.english || term.capital || partsOf(term.word).includes('noun');
  if (!found.before.has(term) || !thing) return false;
  const forPronoun = gapsFor(term, pairing).some((gap) => gap.some(({ word }) => isPronoun(word)) && !gap.some(isFact));
  return !isListed(term, pairing) && (forPronoun || !hasRival(term, pairing));
}

function mayBePerson({ word, capital }: Term): boolean {
  const senses = sensesOf(word);
  return capital || senses.length === 0 || senses.some(({ category }) => PEOPLE.includes(category));
}

function namesSpeaker({ clause }: Term): boolean {
  return clause.terms.some((term) => term.attribution && term.kind !== 'grammar' && mayBePerson(term));
}

/** "The council will pay" for "we will pay". A transcript does not say who "we" are, so that cannot be checked. */
function standsForSpeaker(term: Term, pairing: Pairing): boolean {
  if (!pairing.english || !mayBePerson(term) || actsAsVerb(term)) return false;
  const { terms } = term.clause;
  const subject = terms
    .slice(0, terms.indexOf(term))
    .every((other) => (other.kind === 'grammar' ? DETERMINER.test(other.word) : !pairing.alignment.has(other)));
  const after = (subject && anchorOf(term, 1, pairing)) || [];
  return after.some((use) => {
    const before = use.clause.terms.slice(0, use.clause.terms.indexOf(use));
    return (
      before.some(({ word }) => isPersonal(word)) &&
      !before.some((other) => isFact(other) && !actsAsVerb(other) && leftOut(pairing).includes(other))
    );
  });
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
