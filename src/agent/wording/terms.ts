import { tokensOf, withoutMarks, wordsOf } from '../../domain/words.js';
import { hasHanOrKana, reduceToContent } from './chinese-japanese.js';
import type { Clause, Term } from './clause.js';
import {
  hasSide,
  isGeneral,
  isPronoun,
  isReporting,
  isSubject,
  isTalker,
  namesSource,
  negatesWhatFollows,
} from './english.js';
import { ENGLISH, isNegation, type Language, languageOf } from './languages.js';
import { isConcrete, isWayOfSaying } from './meaning.js';
import { NAME_MARK, spellOutEnglish, spellOutOther } from './spell-out.js';
import { sensesOf } from './wordnet.js';
import { YesNoQuestions } from './yes-no-questions.js';

/** How a statement and its evidence are read. Both are read alike. */
export interface Reading {
  language: Language;
  english: boolean;
}

const FULL_STOP = /^[.;!?。\n]$/;
const ARTICLE = /^(?:an?|the|my|our|your|his|her|its|their)$/;
const PAUSE = /^[,:、]$/;
const AUXILIARY = /^(?:am|is|are|was|were|have|has|had|do|does|did|will|would|can|could|should|may|might|must)$/;
/** Words in a sentence such as "My sense is we will not". */
const LONGEST_REPLY = 6;
const LONGEST_ATTRIBUTION = 8;

export function readingOf(text: string): Reading {
  const language = languageOf(wordsOf(text));
  return { language, english: language === ENGLISH && !hasHanOrKana(text) };
}

export const isFact = ({ kind }: Term): boolean => kind === 'content' || kind === 'number';

function tokensIn(text: string, { english }: Reading): string[] {
  const plain = withoutMarks(text)
    .replace(/\b(Mrs?|Ms|Dr|St)\./g, '$1')
    .replace(/[()|]/g, ',')
    .replace(/—| – /g, ' , ');
  if (hasHanOrKana(plain)) return tokensOf(reduceToContent(plain));
  return tokensOf(english ? spellOutEnglish(plain) : spellOutOther(plain));
}

/** "Minus five" is one number. */
function withSigns(tokens: string[]): string[] {
  const signs = (at: number): boolean => tokens[at] === 'minus' && /^\d/.test(tokens[at + 1] ?? '');
  return tokens.flatMap((token, at) => (signs(at) ? [] : signs(at - 1) ? `-${token}` : token));
}

function kindOf(word: string, before: string, { language, english }: Reading): Term['kind'] {
  if (/^-?\d+(?:\.\d+)?$/.test(word)) return 'number';
  if (language.grammar.has(word)) return 'grammar';
  // To face something says little, but "the face" is a thing.
  if (english && isGeneral(word)) return ARTICLE.test(before) && isConcrete(word) ? 'content' : 'general';
  return english && hasSide(word) ? 'general' : 'content';
}

/** A text's words in order, divided into clauses, with the reach of each negation worked out. */
export function termsOf(text: string, reading: Reading): Term[] {
  const { language, english } = reading;
  const tokens = withSigns(tokensIn(text, reading));
  const capitals = new Set(wordsOf(text.match(/(?<=[^.!?\s]\s+)\p{Lu}[\p{L}\p{M}]+/gu)?.join(' ') ?? ''));
  const terms: Term[] = [];
  let clause: Clause = { terms: [], negated: false };
  // In "we will not, in any case, raise prices", the negation still waits for its verb after each comma.
  let reach: 'none' | 'waiting' | 'open' | 'sentence' = 'none';
  const questions = new YesNoQuestions();
  let [firstToken, firstTerm] = [0, 0];
  const endClause = (negated: boolean): void => {
    if (english && reach === 'waiting' && terms.length - firstTerm <= LONGEST_REPLY) questions.deny();
    // English negates what follows. Elsewhere, and with nothing to follow, the negation may come last.
    if (clause.negated && (!english || reach === 'waiting')) for (const term of clause.terms) term.negated = true;
    clause = { terms: [], negated };
  };

  for (const [at, word] of tokens.entries()) {
    if (word === NAME_MARK) continue;
    const named = tokens[at - 1] === NAME_MARK;
    if (english && reach !== 'none' && startsClause(tokens, at, clause, reach === 'waiting')) {
      endClause(false);
      reach = 'none';
    }
    if (PAUSE.test(word) && reach === 'waiting' && english) reach = 'sentence';
    else if (PAUSE.test(word) && reach === 'sentence') reach = 'waiting';
    else if (PAUSE.test(word) || FULL_STOP.test(word) || (language.conjunctions.has(word) && !named)) {
      endClause(false);
      clause.joined = word === 'and' || word === ',' || !english;
      if (english && FULL_STOP.test(word)) {
        questions.endSentence(
          terms.slice(firstTerm).map((term) => term.clause),
          tokens.slice(firstToken, at),
          word,
        );
        [firstToken, firstTerm] = [at + 1, terms.length];
      }
      reach = 'none';
    } else if (isNegation(word, language)) {
      if (isReply(tokens, at, clause)) {
        questions.deny();
        continue;
      }
      clause.negated = true;
      reach = 'waiting';
    } else if (!(english && isStammer(word, tokens[at + 1] ?? ''))) {
      const negates = english && negatesWhatFollows(tokens, at);
      const kind =
        negates || (english && namesSource(tokens, at))
          ? 'general'
          : named
            ? 'content'
            : kindOf(word, tokens[at - 1] ?? '', reading);
      const term = { word, kind, clause, negated: reach !== 'none', capital: capitals.has(word), attribution: false };
      terms.push(term);
      clause.terms.push(term);
      if (reach === 'waiting' && kind !== 'grammar') reach = 'open';
      if (!negates) continue;
      endClause(true);
      reach = 'open';
    }
  }
  endClause(false);
  if (english) for (const { terms: own } of new Set(terms.map((term) => term.clause))) markAttribution(own);
  return terms;
}

/** A new subject ends a negation's reach, but not in "I do not think we will", "not true that we will" or "never have we". */
function startsClause(tokens: readonly string[], at: number, clause: Clause, waiting: boolean): boolean {
  if (!isSubject(tokens[at] ?? '')) return false;
  if (PAUSE.test(tokens[at - 1] ?? '')) return true;
  const governed = tokens[at - 1] === 'that' || clause.terms.some(({ negated, kind }) => negated && kind === 'general');
  return AUXILIARY.test(tokens[at + 1] ?? '') && !waiting && !governed;
}

/** "No, we raised them" negates the question, and nothing in the sentence. */
function isReply(tokens: readonly string[], at: number, clause: Clause): boolean {
  if (!/^(?:no|non|nao|nie|нет|οχι|nu|nem|ei|ne)$/.test(tokens[at] ?? '')) return false;
  const next = tokens[at + 1] ?? '.';
  const alone = PAUSE.test(next) || FULL_STOP.test(next) || next === tokens[at] || isPronoun(next);
  return alone && clause.terms.every(({ kind }) => kind === 'grammar');
}

/** The start of a word that is then said in full: "a bal ball pen". */
function isStammer(word: string, next: string): boolean {
  return (
    next !== word &&
    next.startsWith(word) &&
    /^\p{L}+$/u.test(word) &&
    !ENGLISH.grammar.has(word) &&
    sensesOf(word).length === 0
  );
}

function markAttribution(opening: Term[]): void {
  // Whatever the speaker does with a clause, such as complaining that it is so, is a way of saying it.
  const verb = opening.find((_, at) => isTalker(opening[at - 1]?.word ?? '') && opening[at + 1]?.word === 'that');
  if (verb?.kind === 'content' && isWayOfSaying(verb.word)) verb.kind = 'general';
  const according = opening[0]?.word === 'according';
  const verbAt = according ? opening.length : opening.findIndex(({ word }) => isReporting(word));
  const subject = opening.slice(0, Math.max(0, verbAt));
  // A verb after an auxiliary or a preposition has no speaker before it: "the roof was discussed".
  const active = according || (subject.at(-1)?.kind !== 'grammar' && verbAt < opening.length - 1);
  const bare =
    according || subject.slice(1).every(({ kind, word }) => kind !== 'grammar' || /^(?:of|for|the)$/.test(word));
  if (active && bare && subject.length <= LONGEST_ATTRIBUTION) for (const term of subject) term.attribution = true;
}
