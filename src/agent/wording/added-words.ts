import type { Alignment } from './align.js';
import type { Term } from './clause.js';
import { isPersonal, isPronoun } from './english.js';
import { areSiblings, nounCategoryOf, partsOf } from './meaning.js';
import { anchorOf, areAlike, gapsFor, leftOut, type Pairing, wordsNear } from './replaced.js';
import { isFact } from './terms.js';
import { sensesOf } from './wordnet.js';

/** Where else a statement's words were found. */
export type FoundElsewhere = Record<'before' | 'granted', Alignment>;

const BE = /^(?:am|is|are|was|were|be|been)$/;
const DETERMINER = /^(?:an?|the|of|in|on|for|with|my|our|your|his|her|its|their|some|any)$/;
/** WordNet's categories of people and groups. */
const PEOPLE = ['03', '14', '18'];

/** The facts of a statement that its evidence lacks, but for those that it may take for granted. */
export function findUnsaidFacts(unpaired: readonly Term[], found: FoundElsewhere, pairing: Pairing): Term[] {
  return unpaired.filter((term) => isFact(term) && !isTakenForGranted(term, found, pairing));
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
    // In "the union was consulted", for "we consulted the provinces", the subject is not who speaks.
    const turnedRound = terms.some(({ word }) => BE.test(word)) && !before.some(({ word }) => BE.test(word));
    return (
      !(turnedRound && use.clause.terms.some((other) => isFact(other) && leftOut(pairing).includes(other))) &&
      before.some(({ word }) => isPersonal(word)) &&
      !before.some((other) => isFact(other) && !actsAsVerb(other) && leftOut(pairing).includes(other))
    );
  });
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
  const category = english ? nounCategoryOf(term.word) : undefined;
  const sameKind = ({ word }: Term): boolean =>
    category !== undefined && (areSiblings(term.word, word) || nounCategoryOf(word) === category);
  const isNear = (other: Term): boolean => near.includes(other) || near.length === 0;
  return leftOut(pairing).some(
    (other) => isFact(other) && (sameKind(other) || (areAlike(term, other, english) && isNear(other))),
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
