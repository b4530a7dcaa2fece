import { setImmediate } from 'node:timers/promises';
import type { Passage } from '../../domain/passage.js';
import { lengthOf, type Span } from '../../domain/time.js';
import { keywordsOf } from '../../domain/words.js';
import type { WorkContext } from '../../domain/work-context.js';
import { endsSentence, isOneVoice } from '../../search/units.js';
import type { Embedder } from '../../search/vectors.js';
import { type Weights, weigh } from './keyword-weights.js';
import { announces, makesPoint } from './talk.js';

/** One sentence of each block is embedded, so this bounds the work for a recording of any length. */
const BLOCKS = 160;
/** Text that goes sooner is a burned-in caption or a passing sign. */
const MIN_SLIDE_SEC = 5;
/** Speakers start on a slide a moment before they show it. */
const SLIDE_LEAD_SEC = 1;

/** A stretch of the recording that no chapter boundary divides. */
export interface TalkBlock {
  start: number;
  passages: Passage[];
  /** It starts with a slide under a new heading. */
  newSlide: boolean;
  /** It starts with words such as "let us move on". */
  announced: boolean;
  keywords: string[];
  weights: Weights;
  /** Its most typical sentence, and that sentence's embedding. */
  typical: Passage;
  vector: Float32Array;
}

interface Content {
  spoken: Passage[];
  slides: Passage[];
  /** Times that no block may reach across. */
  edges: number[];
}

export function headingOf(slide: Passage): string {
  return slide.text.trim().split('\n')[0] ?? '';
}

export async function blocksOf(
  content: Content,
  range: Span,
  embedder: Pick<Embedder, 'embed'>,
  work: WorkContext,
): Promise<TalkBlock[]> {
  const groups = group(content, lengthOf(range) / BLOCKS);
  const keywords: string[][][] = [];
  for (const { passages } of groups) {
    await setImmediate();
    work.signal?.throwIfAborted();
    keywords.push(passages.map((passage) => keywordsOf(passage.text)));
  }
  const weights = weigh(keywords.map((lists) => lists.flat()));
  const blocks = groups.map((block, i) => {
    const [lists, own] = [keywords[i] as string[][], weights[i] as Weights];
    const worth = lists.map((list, at) => {
      const weight = [...new Set(list)].reduce((sum, word) => sum + (own.get(word) ?? 0), 0);
      const passage = block.passages[at] as Passage;
      if (passage.source === 'screen_text') return -1 / (1 + weight);
      return (makesPoint(passage) ? 1 : 0.5) * (weight / Math.sqrt(list.length + 5));
    });
    const typical = block.passages[worth.indexOf(Math.max(...worth))] as Passage;
    return { ...block, keywords: lists.flat(), weights: own, typical };
  });
  const texts = blocks.map((block) => block.typical.text);
  const vectors = texts.length > 0 ? await embedder.embed(texts, work) : [];
  return blocks.map((block, i) => ({ ...block, vector: vectors[i] as Float32Array }));
}

function group(
  { spoken, slides, edges }: Content,
  blockSec: number,
): Pick<TalkBlock, 'start' | 'passages' | 'newSlide' | 'announced'>[] {
  // Text that goes together with earlier text was added to that slide.
  const firstByEnd = new Map(slides.toReversed().map((slide) => [slide.end, slide]));
  const lasting = slides.filter((slide) => lengthOf(slide) >= MIN_SLIDE_SEC && firstByEnd.get(slide.end) === slide);
  const changes = new Set(
    lasting.filter((slide, i) => i === 0 || headingOf(slide) !== headingOf(lasting[i - 1] as Passage)),
  );
  const order = (passage: Passage): number => passage.start - (changes.has(passage) ? SLIDE_LEAD_SEC : 0);
  const groups: ReturnType<typeof group> = [];
  for (const passage of [...spoken, ...slides].sort((a, b) => order(a) - order(b))) {
    const last = groups.at(-1);
    const newSlide = changes.has(passage);
    // A slide stays with the first thing said about it.
    const waiting = last?.passages.length === 1 && last.newSlide && !newSlide;
    const announced = announces(passage.text);
    const before = last?.passages.at(-1);
    const midSentence = before && isOneVoice(before, passage) && !endsSentence(before.text);
    const wantedSec = blockSec * (newSlide || announced ? 0.5 : midSentence ? 1.5 : 1);
    const parted = edges.some((edge) => last && last.start < edge && edge <= passage.start);
    if (last && !parted && (waiting || passage.start - last.start < wantedSec)) {
      last.passages.push(passage);
      last.start = Math.min(last.start, passage.start);
    } else groups.push({ start: passage.start, passages: [passage], newSlide, announced });
  }
  return groups;
}
