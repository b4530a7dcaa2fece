import type { Passage } from '../domain/passage.js';
import { keywordsOf, wordsOf } from '../domain/words.js';

/** Whether the text can be English: it is in Latin letters and, if it is prose, has its share of English stop words. */
export function isEnglish(passage: Pick<Passage, 'text' | 'source'>): boolean {
  if (!isLatin(passage.text)) return false;
  const words = wordsOf(passage.text).length;
  return passage.source === 'screen_text' || words < 10 || keywordsOf(passage.text).length < 0.85 * words;
}

export function isLatin(text: string): boolean {
  return (text.match(/\p{sc=Latin}/gu)?.length ?? 0) >= (text.match(/\p{L}/gu)?.length ?? 0) / 2;
}

/** Whether even a few words are surely English: they are rich in its stop words. */
export function isPlainlyEnglish(text: string): boolean {
  return keywordsOf(text).length < 0.7 * wordsOf(text).length;
}
