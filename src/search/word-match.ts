import { keywordsOf } from '../domain/words.js';
import { isLatin } from './english.js';
import type { Hit } from './rank.js';
import { cosine, type WordVector } from './vectors.js';

/** The shares of a new score: the hit's own, how well the query's words are met on average, and its worst-met keyword. */
const SHARES = { hit: 0.5, mean: 0.35, worst: 0.15 };

/**
 * A hit's score once each word of the query is paired with the nearest word of the text. One vector for a whole
 * sentence tells its subject, but blurs the detail that a question asks for.
 */
export function scoreByWords(query: string, asked: WordVector[], hit: Hit, said: WordVector[]): number {
  // Outside English, only the same word is known to mean the same.
  if (asked.length === 0 || !isLatin(query) || !hit.english) {
    return SHARES.hit * hit.score + (1 - SHARES.hit) * hit.coverage;
  }
  const matches = asked.map(({ word, vector }) => ({
    word,
    nearness: Math.max(0, ...said.map((other) => cosine(vector, other.vector))),
  }));
  const mean = matches.reduce((sum, { nearness }) => sum + nearness, 0) / matches.length;
  const keywords = matches.filter(({ word }) => keywordsOf(word).length > 0);
  const worst = Math.min(...(keywords.length > 0 ? keywords : matches).map(({ nearness }) => nearness));
  return SHARES.hit * hit.score + SHARES.mean * mean + SHARES.worst * worst;
}
