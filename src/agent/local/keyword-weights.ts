/** How much each keyword says about a text. */
export type Weights = Map<string, number>;

/** For each list of keywords, the weight of each: high for one that is frequent there and rare in the other lists. */
export function weigh(lists: string[][]): Weights[] {
  const counts = lists.map((list) => sumOf(list.map((word) => new Map([[word, 1]]))));
  const spread = sumOf(counts.map((count) => new Map([...count.keys()].map((word) => [word, 1]))));
  const rarity = (word: string): number => Math.log((lists.length + 1) / (spread.get(word) ?? 1));
  return counts.map((count) => new Map([...count].map(([word, n]) => [word, (1 + Math.log(n)) * rarity(word)])));
}

export function sumOf(all: Weights[]): Weights {
  const sum: Weights = new Map();
  for (const weights of all) for (const [word, weight] of weights) sum.set(word, (sum.get(word) ?? 0) + weight);
  return sum;
}

/** The cosine between two texts' weights. */
export function likeness(a: Weights, b: Weights): number {
  const norm = (weights: Weights): number => Math.sqrt([...weights.values()].reduce((sum, x) => sum + x * x, 0));
  return [...a].reduce((sum, [word, weight]) => sum + weight * (b.get(word) ?? 0), 0) / (norm(a) * norm(b)) || 0;
}
