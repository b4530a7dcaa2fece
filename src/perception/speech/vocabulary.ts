import { distance as editDistance } from 'fastest-levenshtein';
import { keywordsOf } from '../../domain/words.js';
import { fromDictionary, fromSpelling, outlineOf, soundDistance } from './pronunciation.js';

/** Puts a vocabulary's terms in place of the words that are those terms, misheard. */
export type Correct = (text: string, isEnglish: boolean) => string;

interface Word {
  start: number;
  end: number;
  /** In small letters, without accents. */
  plain: string;
  sounds: string;
  /** A transcriber writes a word that it does not know as a made-up one, as a name, or as real words with capitals. */
  // One with a capital inside, such as initials, was spelt out with care.
  kind: 'made up' | 'name' | 'capitalised' | 'ordinary' | 'spelt out' | 'function';
}

interface Phrase {
  words: Word[];
  sounds: string;
  outline: string;
}

const WORD = /[\p{L}\p{M}\p{N}]+(?:['’](?!s\b)\p{L}+)*/gu;
/** A term may be heard as this many more words than it has. */
const EXTRA_WORDS = 3;
/** Shorter terms sound like too many other things: the first like any word, the second like a run of real ones. */
const [FEWEST_SOUNDS, FEWEST_SOUNDS_OF_PHRASE] = [4, 7];
/** The distance allowed for each sound of a term, by how plainly the transcriber was guessing. */
const ALLOWED = { guess: 0.22, realWords: 0.1, sameSound: 0.05 };

/** The terms of a list such as "Siobhan, Kubernetes", each once, in one order. */
export function parseVocabulary(vocabulary: string): string[] {
  const terms = vocabulary.split(/[,;\n，、]/).map((term) =>
    term
      .normalize()
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim(),
  );
  return [...new Set(terms.filter((term) => /\p{L}/u.test(term)))].sort();
}

/** `isOrdinary` tells an everyday English word, in small letters, from a name. */
export async function loadCorrector(terms: string[], isOrdinary: (word: string) => boolean): Promise<Correct> {
  const { dictionary } = await import('cmu-pronouncing-dictionary');
  const wordsIn = (text: string, isEnglish: boolean): Word[] =>
    [...text.matchAll(WORD)].map(({ 0: written, index: start }) => {
      const plain = written.normalize('NFD').replace(/\p{M}/gu, '').replaceAll('’', "'").toLowerCase();
      const entry = isEnglish && Object.hasOwn(dictionary, plain) ? dictionary[plain] : undefined;
      const hasCapital = /^\p{Lu}/u.test(written);
      const isMidSentence = /[\p{L},] $/u.test(text.slice(Math.max(0, start - 2), start));
      let kind: Word['kind'] = 'ordinary';
      if (keywordsOf(plain).length === 0 || plain.includes("'")) kind = 'function';
      else if (/.\p{Lu}/u.test(written)) kind = 'spelt out';
      else if (isOrdinary(plain)) kind = hasCapital && isMidSentence ? 'capitalised' : 'ordinary';
      else if (!entry) kind = 'made up';
      else if (hasCapital) kind = 'name';
      return {
        start,
        end: start + written.length,
        plain,
        sounds: entry ? fromDictionary(entry) : fromSpelling(plain),
        kind,
      };
    });
  const known = [false, true].map((isEnglish) =>
    terms.map((term) => ({ term, meant: phraseOf(wordsIn(term, isEnglish)) })),
  );
  const mostWords = Math.max(0, ...known.flat().map(({ meant }) => meant.words.length)) + EXTRA_WORDS;

  return (text, isEnglish) => {
    const matches: { term: string; distance: number; start: number; end: number }[] = [];
    for (const heard of runsOf(text, wordsIn(text, isEnglish), mostWords)) {
      const [start = 0, end = 0] = [heard.words[0]?.start, heard.words.at(-1)?.end];
      for (const { term, meant } of known[Number(isEnglish)] ?? []) {
        const distance = mayBeAlike(meant, heard) ? distanceIfMisheard(meant, heard, isEnglish) : undefined;
        if (distance !== undefined) matches.push({ term, distance, start, end });
      }
    }
    const taken: typeof matches = [];
    for (const match of matches.sort((a, b) => a.distance - b.distance || b.term.length - a.term.length)) {
      if (!taken.some(({ start, end }) => start < match.end && match.start < end)) taken.push(match);
    }
    // What is spelt right already only keeps other terms off its words.
    return taken
      .filter(({ distance }) => distance >= 0)
      .sort((a, b) => b.start - a.start)
      .reduce((result, { term, start, end }) => result.slice(0, start) + term + result.slice(end), text);
  };
}

function phraseOf(words: Word[]): Phrase {
  const sounds = words
    .map((word) => word.sounds)
    .join('')
    .replace(/(.)\1/g, '$1');
  return { words, sounds, outline: outlineOf(sounds) };
}

/** Every run of up to `most` words with only a space or a hyphen between them. */
function runsOf(text: string, words: Word[], most: number): Phrase[] {
  return words.flatMap((_, first) => {
    const runs = [words.slice(first, first + 1)];
    for (let last = first + 1; last < Math.min(words.length, first + most); last++) {
      if (!/^[ -]$/.test(text.slice(words[last - 1]?.end, words[last]?.start))) break;
      runs.push(words.slice(first, last + 1));
    }
    return runs.map(phraseOf);
  });
}

function mayBeAlike(meant: Phrase, heard: Phrase): boolean {
  const { length } = meant.sounds;
  return (
    Math.abs(length - heard.sounds.length) <= length / 3 &&
    editDistance(meant.outline, heard.outline) <= Math.max(1, length / 5)
  );
}

/** The distance for each sound, if `heard` is close enough to be `meant`. -1 if they are the same words. */
function distanceIfMisheard(meant: Phrase, heard: Phrase, isEnglish: boolean): number | undefined {
  const [a, b] = [meant.words, heard.words];
  if (a.length === 0 || b.length === 0) return a.length === b.length ? -1 : undefined;
  // A surname that is right must not make up for a first name that is another.
  const rest = (from: number, to?: number): number | undefined =>
    distanceIfMisheard(phraseOf(a.slice(from, to)), phraseOf(b.slice(from, to)), isEnglish);
  if (a[0]?.plain === b[0]?.plain) return rest(1);
  if (a.at(-1)?.plain === b.at(-1)?.plain) return rest(0, -1);

  const { length } = meant.sounds;
  const [spelt = '', written = ''] = [a, b].map((words) => words.map(({ plain }) => plain).join(''));
  // Another number, a plural or a longer word was said as it stands.
  const isOwnWord = spelt !== written && (/\d/.test(spelt + written) || written.startsWith(spelt));
  if (length < FEWEST_SOUNDS || isOwnWord) return undefined;
  const limit = allowedFor(b, length, isEnglish) * length;
  const distance = soundDistance(meant.sounds, heard.sounds, limit);
  return distance <= limit ? distance / length : undefined;
}

/** Below 0 where nothing is close enough. */
function allowedFor(heard: Word[], sounds: number, isEnglish: boolean): number {
  const has = (wanted: Word['kind']): boolean => heard.some(({ kind }) => kind === wanted);
  const isLong = sounds >= FEWEST_SOUNDS_OF_PHRASE;
  // Without a dictionary's help, a slip cannot be told from a real word.
  if (!isEnglish || has('spelt out')) return isLong ? ALLOWED.sameSound : -1;
  if (has('made up')) return has('function') || sounds === FEWEST_SOUNDS ? ALLOWED.realWords : ALLOWED.guess;
  if (heard.length === 1) return has('name') ? 0 : -1;
  if (!isLong || heard.every(({ kind }) => kind === 'function')) return -1;
  if (has('function')) return ALLOWED.sameSound;
  return !has('ordinary') && sounds > FEWEST_SOUNDS_OF_PHRASE ? ALLOWED.guess : ALLOWED.realWords;
}
