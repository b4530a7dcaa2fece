import { distance } from 'fastest-levenshtein';

/** Shorter words that differ by a vowel are mostly different words. */
const MIN_LETTERS = 6;

function consonantsOf(word: string): string {
  return word
    .replace(/ck|c(?!h)/g, 'k')
    .replace(/(?!^)[aeiouy]/g, '')
    .replace(/(.)\1+/g, '$1');
}

/**
 * Speech recognition spells an unfamiliar name as it sounds. Maps each word of `vocabulary` that may be such a spelling
 * to the keyword that it stands for.
 */
export function spellingsOf(keywords: string[], vocabulary: Iterable<string>): Map<string, string> {
  const spellings = new Map<string, string>();
  const long = keywords.filter((keyword) => keyword.length >= MIN_LETTERS && !/\d/.test(keyword));
  const byConsonants = new Map(long.map((keyword) => [consonantsOf(keyword), keyword]));
  for (const word of long.length > 0 ? vocabulary : []) {
    const keyword = byConsonants.get(consonantsOf(word));
    if (keyword && distance(keyword, word) <= keyword.length / 4) spellings.set(word, keyword);
  }
  return spellings;
}
