import { keywordsOf } from '../domain/words.js';
import type { WorkContext } from '../domain/work-context.js';
import type { Embedder } from './vectors.js';

/** The query's form ("when does…") draws it to unrelated passages, so its bare words count as much. */
export async function queryVectorOf(query: string, embedder: Embedder, work: WorkContext): Promise<Float32Array> {
  const bare = query
    .split(/\s+/)
    .filter((word) => keywordsOf(word).length > 0)
    .join(' ')
    .replace(/\?$/, '');
  const vectors = await embedder.embed([...new Set([query, bare || query])], work);
  return vectors.reduce((sum, vector) => sum.map((value, i) => value + (vector[i] as number)));
}
