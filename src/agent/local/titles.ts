import type { Passage } from '../../domain/passage.js';
import { keywordsOf } from '../../domain/words.js';
import { isEnglish, isLatin } from '../../search/english.js';
import { fluent } from '../../search/keywords.js';
import { isGeneral } from '../wording/english.js';
import { ENGLISH } from '../wording/languages.js';
import { nounCategoryOf, partsOf } from '../wording/meaning.js';
import { sensesOf } from '../wording/wordnet.js';
import type { Weights } from './keyword-weights.js';

const LONGEST_PHRASE = 3;
/** In a script without spaces, where words are short. */
const LONGEST_UNSPACED_PHRASE = 4;
/** Only the weightiest are looked up in the dictionary. */
const MOST_TRIED = 150;
/** WordNet's category of words such as "afternoon" and "minutes", which name no topic. */
const TIME = '28';
const SEGMENTER = new Intl.Segmenter('en', { granularity: 'word' });

export interface Phrase {
  text: string;
  keywords: string[];
  weight: number;
}

const isRepeat = (word: string, before = ''): boolean =>
  before !== '' && word.toLowerCase().startsWith(before.toLowerCase());

/** Stretches of words with no punctuation or empty word among them. */
function runsIn(text: string, isEmpty: (word: string) => boolean): string[][] {
  return fluent(text)
    .split(/[^\p{L}\p{M}\p{N}'’ -]+| - /u)
    .flatMap((clause) => {
      const words = isLatin(clause) ? clause.split(' ') : [...SEGMENTER.segment(clause)].map(({ segment }) => segment);
      const runs: string[][] = [[]];
      for (const word of words.filter((one) => one.trim() !== '')) {
        if (isEmpty(word) || isRepeat(word, runs.at(-1)?.at(-1))) runs.push([]);
        else runs.at(-1)?.push(word);
      }
      return runs;
    });
}

/** Whether English words name a thing: they end in a noun, and those before it describe it. */
function isNounPhrase(words: string[]): boolean {
  return words.every((written, at) => {
    const word = written.toLowerCase();
    const senses = sensesOf(word);
    if (senses.length === 0) return /\p{Lu}|-/u.test(written) && (at < words.length - 1 || /\p{Lu}/u.test(written));
    const parts = partsOf(word);
    if (at < words.length - 1) return parts.includes('noun') || parts.includes('adj');
    if (nounCategoryOf(word) === TIME) return false;
    return (
      parts.includes('noun') ||
      (at > 0 && !/(?:ed|ing)$/.test(word) && !parts.includes('adj') && senses.some(({ part }) => part === 'noun'))
    );
  });
}

/** The phrases that set some passages apart, as they are written there, best first. `empty` holds the language's stop words. */
export function keyPhrases(passages: Passage[], weights: Weights, empty: Set<string>, count: number): Phrase[] {
  const text = passages.map((passage) => passage.text).join(' ');
  const english = empty.size === 0 && isEnglish({ text, source: 'speech' });
  const names = new Set(
    passages.flatMap(({ speaker = '' }) => (/^\p{Lu}\S+ \p{Lu}/u.test(speaker) ? speaker.split(' ') : [])),
  );
  const isEmpty = (word: string): boolean => {
    const lower = word.toLowerCase();
    const dull =
      english &&
      ((word.length < 3 && word !== word.toUpperCase()) ||
        word.length < 2 ||
        /['’]/.test(word) ||
        ENGLISH.grammar.has(lower) ||
        isGeneral(lower));
    return (
      dull ||
      names.has(word) ||
      !/^\p{L}/u.test(word) ||
      keywordsOf(word).every((keyword) => empty.has(keyword) || /^\d/.test(keyword))
    );
  };
  const known = new Map<string, boolean>();
  const isKnownEmpty = (word: string): boolean =>
    known.get(word) ?? (known.set(word, isEmpty(word)).get(word) as boolean);

  const uses = new Map<string, { words: string[]; times: number }>();
  for (const run of runsIn(text, isKnownEmpty)) {
    const longest = isLatin(run.join('')) ? LONGEST_PHRASE : LONGEST_UNSPACED_PHRASE;
    for (const [from] of run.entries()) {
      for (let to = from + 1; to <= Math.min(run.length, from + longest); to++) {
        const words = run.slice(from, to);
        const key = words.join(' ').toLowerCase();
        uses.set(key, { words: uses.get(key)?.words ?? words, times: (uses.get(key)?.times ?? 0) + 1 });
      }
    }
  }
  const phrases = [...uses.values()].map(({ words, times }) => {
    const written = words.reduce(
      (all, word) => all + (/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]$/u.test(all) ? '' : ' ') + word,
    );
    const keywords = keywordsOf(written);
    const total = keywords.reduce((sum, keyword) => sum + (weights.get(keyword) ?? 0), 0);
    // Words that come together again and again are a term, and say more than any one of them.
    const repeated = words.length === 1 ? 0.6 : Math.log2(1 + times) * (times > 1 ? 1 : 0.7);
    return { words, text: written, keywords, weight: (total / Math.sqrt(keywords.length)) * repeated };
  });
  const weightiest = phrases.sort((a, b) => b.weight - a.weight).slice(0, MOST_TRIED);
  return weightiest.filter(({ words }) => !english || isNounPhrase(words)).slice(0, count);
}

/** The best phrase, with the next that shares no word with it if there is room: "Wage subsidy and rent relief". */
export function titleOf([best, ...others]: Phrase[], joiner: string): string {
  if (!best) return '';
  const second = others.find(({ keywords }) => !keywords.some((word) => best.keywords.includes(word)));
  const both = second && second.weight >= best.weight / 2 ? `${best.text}${joiner}${second.text}` : best.text;
  return both.replace(/^./u, (letter) => letter.toUpperCase());
}
