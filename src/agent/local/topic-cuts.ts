import { lengthOf, type Span } from '../../domain/time.js';
import type { TalkBlock } from './blocks.js';

const MAX_CHAPTERS = 24;
/** How many times each word is taken to have been seen already. Less makes a repeated word count for more. */
const SMOOTHING = 0.5;
/** What a cut gains, as a log-probability, where a speaker announces a topic. A new slide outweighs any words. */
const GAIN = { announced: 4, newSlide: 1e6 };
/** No chapter is shorter than this share of the mean. */
const SHORTEST_SHARE = 0.25;

/** Two chapters for a minute, eight for an hour, and twenty for ten hours. */
function chapterCount(blocks: TalkBlock[], range: Span): number {
  const root = Math.sqrt(lengthOf(range) / 60);
  const slides = blocks.filter((block) => block.newSlide).length;
  return Math.min(MAX_CHAPTERS, Math.max(1, slides, Math.round(Math.min(2.5 * root, 1.5 + 0.8 * root))));
}

/** For each first block, and each number of blocks from it, how surprising their words are as one topic's. */
function surprisesOf(blocks: TalkBlock[]): number[][] {
  const sets = blocks.map(({ keywords }) => [...new Set(keywords)]);
  const spread = new Map<string, number>();
  for (const word of sets.flat()) spread.set(word, (spread.get(word) ?? 0) + 1);
  // A word of one block alone ties it to no other.
  const ids = new Map([...spread].filter(([, count]) => count > 1).map(([word], id) => [word, id]));
  const words = sets.map((set) => set.flatMap((word) => ids.get(word) ?? []));
  return words.map((_, first) => {
    const seen = new Uint16Array(ids.size);
    let [total, surprise] = [0, 0];
    return words.slice(first).map((own) => {
      for (const id of own) {
        surprise -= Math.log(((seen[id] as number) + SMOOTHING) / (total++ + SMOOTHING * ids.size));
        seen[id] = (seen[id] as number) + 1;
      }
      return surprise;
    });
  });
}

/**
 * The indexes of the blocks that start a chapter, but for the first. Of all ways to cut, it is the one in which each
 * chapter best predicts its own words (Eisenstein and Barzilay, 2008).
 */
export function topicCuts(blocks: TalkBlock[], range: Span): number[] {
  const count = chapterCount(blocks, range);
  const minSec = (SHORTEST_SHARE * lengthOf(range)) / count;
  const edges = [range.start, ...blocks.slice(1).map(({ start }) => start), range.end];
  const surprises = surprisesOf(blocks);
  const gains = blocks.map(({ newSlide, announced }) => (newSlide ? GAIN.newSlide : announced ? GAIN.announced : 0));
  // The best way to cut the blocks up to each one into so many chapters; one more in each round.
  let ways = blocks.map((_, last) => ({
    cuts: [] as number[],
    cost: (edges[last + 1] as number) - range.start >= minSec ? (surprises[0]?.[last] as number) : Infinity,
  }));
  for (let made = 1; made < count; made++) {
    const more = ways.map((_, last) => {
      let best = { cut: 0, cost: Infinity };
      for (let cut = 1; cut <= last && (edges[last + 1] as number) - (edges[cut] as number) >= minSec; cut++) {
        const cost =
          (ways[cut - 1]?.cost as number) + (surprises[cut]?.[last - cut] as number) - (gains[cut] as number);
        if (cost < best.cost) best = { cut, cost };
      }
      return { cuts: [...(ways[best.cut - 1]?.cuts ?? []), best.cut], cost: best.cost };
    });
    if (more.at(-1)?.cost === Infinity) break;
    ways = more;
  }
  return ways.at(-1)?.cuts ?? [];
}
