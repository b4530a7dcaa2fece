import { oneLine } from '../../domain/text.js';
import { wordsOf } from '../../domain/words.js';
import { findUnsaidFacts } from './added-words.js';
import { align, findSame, type Matcher } from './align.js';
import type { Term } from './clause.js';
import { isAsking, isTalker } from './english.js';
import { ENGLISH, isNegation } from './languages.js';
import { areOpposites } from './meaning.js';
import { headOf, negationChange } from './negation.js';
import { leftOut, type Pairing, replacedBy, turnedBy, withLooseSynonyms, wordsNear } from './replaced.js';
import { findTurnedDirection, numberDisplacedBy } from './roles.js';
import { loadSoundsLike } from './sound.js';
import { isFact, readingOf, termsOf } from './terms.js';

/** What a statement is compared with. */
export interface Sources {
  /** The whole sentences that it cites. */
  cited: string;
  /** The words of them that the model quoted, as it heard them. */
  quote?: string;
  /** What leads up to them. It may supply what a pronoun stands for, but no action, quality or number. */
  before?: string;
  /** Words that the statement may take for granted, such as those of the question. */
  granted?: string;
}

/** Why a statement's words are not borne out. */
export interface Mismatch {
  /** `contradicted`: the evidence says otherwise. `unconfirmed`: it does not say so in these words. */
  status: 'contradicted' | 'unconfirmed';
  reason: string;
  /** No rewording explains it: a number is missing, or the evidence says otherwise. */
  firm: boolean;
  /** More of the recording's words could not make up for it, as they cannot undo a negation. */
  final?: boolean;
}

const NEGATION_REASONS = {
  lost: 'The cited words have a negation that the statement lacks.',
  added: 'The statement has a negation that the cited words lack.',
};
/** A bare yes or no has no word to pair, so a statement that only reports one is read whole. */
const TELLS_REPLY = /^(?:the speaker|he|she|they) (?:says?|said|vote[sd]?|answer(?:s|ed)?|repl(?:y|ies|ied)) (yes|no)$/;
const MOST_WORDS_NAMED = 4;

const contradiction = (reason: string): Mismatch => ({ status: 'contradicted', reason, firm: true, final: true });
const exchange = (stated: Term, said: Term): string => `The cited words have “${said.word}”, not “${stated.word}”.`;

/** Compares a statement with its evidence word by word, with no model. Undefined if the evidence bears it out. */
export async function compareWording(statement: string, sources: Sources): Promise<Mismatch | undefined> {
  if (wordsOf(statement).length > 0 && oneLine(statement) === oneLine(sources.cited)) return undefined;
  const [told, replied] = [TELLS_REPLY.exec(wordsOf(statement).join(' '))?.[1], wordsOf(sources.cited).join(' ')];
  if (told && /^(?:yes|no)$/.test(replied))
    return told === replied ? undefined : contradiction(`The cited words have “${replied}”, not “${told}”.`);
  const reading = readingOf(`${statement} ${sources.cited}`);
  const matcher: Matcher = {
    english: reading.english,
    soundsLike: await loadSoundsLike(),
    quoted: wordsOf(sources.quote ?? ''),
  };
  const [stated = [], said = [], before = [], granted = []] = [
    statement,
    withSmallWordsMended(sources.cited, matcher),
    sources.before ?? '',
    sources.granted ?? '',
  ].map((text) => termsOf(text, reading));
  const pairing = withLooseSynonyms({
    stated,
    said,
    alignment: align(stated, said, matcher),
    english: reading.english,
  });

  const { flipped, contradicted } = findOpposites(pairing);
  if (contradicted) return contradicted;
  const open = stated.filter((term) => !pairing.alignment.has(term) && !flipped.includes(term));
  const elsewhere = {
    before: findSame(open, before, matcher),
    granted: align(open, granted, { ...matcher, quoted: [] }),
  };
  const missing = findUnsaidFacts(open, elsewhere, pairing);
  const negation = findChangedNegation(pairing, flipped);
  const mismatch =
    findWrongNumber(pairing, missing) ??
    // A word that is not in the evidence may hold the negation itself, as "banned" does, so the doubt is about that word.
    (missing.length === 0 ? negation : undefined) ??
    findUnsaid(pairing, missing) ??
    findReplaced(pairing, flipped) ??
    findOnlyAsked(pairing);
  return mismatch && { ...mismatch, firm: mismatch.firm || negation !== undefined };
}

/** A transcript's "would" where the model heard "wood". Small words are paired with nothing, so they are mended first. */
function withSmallWordsMended(cited: string, { english, quoted = [], soundsLike }: Matcher): string {
  const written = wordsOf(cited);
  const unwritten = quoted.filter(
    (word) => !written.includes(word) && !ENGLISH.grammar.has(word) && !isNegation(word, ENGLISH),
  );
  if (!english || unwritten.length === 0) return cited;
  return cited.replace(/\b[a-z]+\b/g, (word) => {
    const suspect = ENGLISH.grammar.has(word) && !quoted.includes(word);
    return (
      (suspect && unwritten.find((meant) => soundsLike(meant, word, { english, name: false, quoted: false }))) || word
    );
  });
}

/** An opposite contradicts, unless a negation turns it back: "not possible" is "impossible". Those are `flipped`. */
function findOpposites(pairing: Pairing): { flipped: Term[]; contradicted?: Mismatch } {
  const flipped: Term[] = [];
  const unused = leftOut(pairing).filter(({ kind }) => kind !== 'grammar');
  for (const term of pairing.stated) {
    const unpaired = (term.kind === 'content' || term.kind === 'general') && !pairing.alignment.has(term);
    // Far from its place, an opposite is about something else.
    const near = wordsNear(term, pairing);
    const rivals = unused.filter(
      (other) => near.length === 0 || near.includes(other) || (isFact(term) && isFact(other)),
    );
    const opposite =
      turnedBy(term, pairing) ??
      (unpaired ? rivals.find(({ word }) => areOpposites(term.word, word, pairing.english)) : undefined);
    if (!opposite) continue;
    if (opposite.negated === term.negated) return { flipped, contradicted: contradiction(exchange(term, opposite)) };
    if ([term, opposite].some((word) => word === headOf(word.clause))) flipped.push(term);
  }
  return { flipped };
}

function findWrongNumber(pairing: Pairing, missing: Term[]): Mismatch | undefined {
  for (const term of pairing.stated.filter(({ kind }) => kind === 'number')) {
    const paired = pairing.alignment.has(term);
    const rival = replacedBy(term, pairing) ?? (paired ? numberDisplacedBy(term, pairing) : undefined);
    if (rival)
      return paired
        ? { status: 'unconfirmed', reason: exchange(term, rival), firm: false }
        : contradiction(exchange(term, rival));
    if (missing.includes(term))
      return { status: 'unconfirmed', reason: `The number ${term.word} is not in the cited words.`, firm: true };
  }
  return undefined;
}

function findChangedNegation({ stated, alignment, english }: Pairing, flipped: Term[]): Mismatch | undefined {
  for (const clause of new Set(stated.map((term) => term.clause))) {
    const found = flipped.some((term) => term.clause === clause)
      ? undefined
      : negationChange(clause, alignment, english);
    if (!found) continue;
    const reason = NEGATION_REASONS[found.change];
    return found.plain || !english ? contradiction(reason) : { status: 'unconfirmed', reason, firm: true, final: true };
  }
  return undefined;
}

function findUnsaid({ stated, alignment }: Pairing, missing: Term[]): Mismatch | undefined {
  const words = [...new Set(missing.map(({ word }) => `“${word}”`))].slice(0, MOST_WORDS_NAMED);
  if (words.length > 0)
    return { status: 'unconfirmed', reason: `The cited words do not have ${words.join(', ')}.`, firm: false };
  if (stated.some((term) => alignment.has(term))) return undefined;
  return { status: 'unconfirmed', reason: 'The statement shares no word with what it cites.', firm: false };
}

/** A word that was excused, or that stands elsewhere in the evidence, must not have taken another's place. */
function findReplaced(pairing: Pairing, flipped: Term[]): Mismatch | undefined {
  const turned = findTurnedDirection(pairing);
  if (turned) return { status: 'unconfirmed', reason: exchange(...turned), firm: false };
  for (const term of pairing.stated) {
    if (
      term.kind === 'grammar' ||
      (isTalker(term.word) && term === pairing.stated.find(({ kind }) => kind !== 'grammar')) ||
      flipped.includes(term)
    )
      continue;
    const rival = replacedBy(term, pairing);
    if (rival) return { status: 'unconfirmed', reason: exchange(term, rival), firm: false };
  }
  return undefined;
}

/** "Will you raise prices?" does not say that they will. */
function findOnlyAsked({ stated, alignment }: Pairing): Mismatch | undefined {
  const uses = stated.filter(isFact).flatMap((term) => alignment.get(term) ?? []);
  if (uses.length === 0 || !uses.every(({ clause }) => clause.asked) || stated.some(({ word }) => isAsking(word)))
    return undefined;
  return { status: 'unconfirmed', reason: 'The cited words only ask this.', firm: false };
}
