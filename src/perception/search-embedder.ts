import type { Embedder } from '../search/vectors.js';
import type { Perception } from './perception.js';

export function embedderOf(perception: Perception): Embedder {
  return {
    key: () => perception.keyOf('embeddings'),
    embed: (texts, task) => perception.embed(texts, task),
    embedWords: (texts, task) => perception.embedWords(texts, task),
  };
}
