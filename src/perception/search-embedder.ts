import type { Embedder } from '../search/vectors.js';
import type { Perception } from './perception.js';

export function embedderOf(perception: Perception): Embedder {
  return {
    key: () => perception.keyOf('embeddings'),
    embed: (texts, work) => perception.embed(texts, work),
    embedWords: (texts, work) => perception.embedWords(texts, work),
  };
}
