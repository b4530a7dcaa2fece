import type { Embedder } from '../library/search/search-index.js';
import type { Perception } from '../perception/perception.js';

export function embedderOf(perception: Perception): Embedder {
  return {
    key: () => perception.keyOf('embeddings'),
    embed: (texts, task) => perception.embed(texts, task),
    embedWords: (texts, task) => perception.embedWords(texts, task),
  };
}
