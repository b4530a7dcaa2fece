import type { Citation, Passage } from '../../domain/passage.js';
import { clampSpan, lengthOf, type Span } from '../../domain/time.js';
import { keywordsOf } from '../../domain/words.js';
import type { WorkContext } from '../../domain/work-context.js';
import { isLatin } from '../../search/english.js';
import { momentOf, spokenParts } from '../../search/units.js';
import { cosine, type Embedder } from '../../search/vectors.js';
import { blocksOf, headingOf, type TalkBlock } from './blocks.js';
import { likeness, sumOf, type Weights, weigh } from './keyword-weights.js';
import { citationOf, shownIn, spokenIn } from './quotes.js';

export interface Outline {
  chapters: (Span & { title: string; summary: string })[];
  /** One for each chapter, in their order. */
  citations: Citation[];
}

const MAX_CHAPTERS = 24;
/** How many blocks on each side of a boundary are compared. */
const CONTEXT_BLOCKS = 3;
const TITLE_WORDS = 3;
const MAX_TITLE_CHARS = 80;
const SEGMENTER = new Intl.Segmenter('en', { granularity: 'word' });

/** Chapters that tile the range, each summed up by its most typical sentence. None where nothing is said or shown. */
export async function outlineLocally(
  passages: Passage[],
  range: Span,
  embedder: Pick<Embedder, 'embed'>,
  work: WorkContext,
): Promise<Outline> {
  const slides = shownIn(passages, range);
  const blocks = await blocksOf({ spoken: spokenParts(spokenIn(passages, range)), slides }, range, embedder, work);
  if (blocks.length === 0) return { chapters: [], citations: [] };
  const firsts = [0, ...cutsOf(blocks, range)];
  const edges = [range.start, ...firsts.slice(1).map((first) => (blocks[first] as TalkBlock).start), range.end];
  const groups = firsts.map((first, i) => blocks.slice(first, firsts[i + 1]));
  const weights = weigh(groups.map((group) => group.flatMap((block) => block.keywords)));
  const outline: Outline = { chapters: [], citations: [] };
  for (const [i, group] of groups.entries()) {
    const span = { start: edges[i] as number, end: edges[i + 1] as number };
    const quote = momentOf(typicalOf(group), span);
    const heading = headingIn(slides, span);
    const fresh = heading && !outline.chapters.some(({ title }) => title === heading);
    const title = fresh ? heading : keywordTitle(group, weights[i] as Weights) || quote.text.slice(0, MAX_TITLE_CHARS);
    outline.chapters.push({ ...span, title, summary: quote.text.replace(/\s*\n\s*/g, ' · ') });
    outline.citations.push(citationOf(quote));
  }
  return outline;
}

/** The indexes of the blocks that start a chapter: where the slide changes, or else the talk changes most. */
function cutsOf(blocks: TalkBlock[], range: Span): number[] {
  const slideCount = blocks.filter((block) => block.newSlide).length;
  const count = Math.min(MAX_CHAPTERS, Math.max(slideCount, Math.round(2.5 * Math.sqrt(lengthOf(range) / 60)), 1));
  const minSec = lengthOf(range) / count / 2.5;
  const gaps = blocks.slice(1).map((block, i) => {
    const at = i + 1;
    const [left, right] = [blocks.slice(Math.max(0, at - CONTEXT_BLOCKS), at), blocks.slice(at, at + CONTEXT_BLOCKS)];
    const words = likeness(sumOf(left.map(({ weights }) => weights)), sumOf(right.map(({ weights }) => weights)));
    return { at, block, change: 2 - words - cosine(centreOf(left), centreOf(right)) };
  });
  // Only a peak is a boundary: the gaps beside one see the same change.
  const peaks = gaps.filter(
    ({ block, change }, i) =>
      block.newSlide || (change > (gaps[i - 1]?.change ?? 0) && change >= (gaps[i + 1]?.change ?? 0)),
  );
  const cuts: typeof gaps = [];
  for (const gap of peaks.sort((a, b) => Number(b.block.newSlide) - Number(a.block.newSlide) || b.change - a.change)) {
    const edges = [range.start, range.end, ...cuts.map(({ block }) => block.start)];
    const roomy = edges.every((edge) => Math.abs(edge - gap.block.start) >= minSec);
    if (roomy && cuts.length < count - 1) cuts.push(gap);
  }
  return cuts.map(({ at }) => at).sort((a, b) => a - b);
}

function centreOf(blocks: TalkBlock[]): Float32Array {
  return (blocks[0] as TalkBlock).vector.map((_, i) =>
    blocks.reduce((sum, block) => sum + (block.vector[i] as number), 0),
  );
}

/** The sentence nearest to what the whole chapter says. A slide stands in only where nothing is said. */
function typicalOf(blocks: TalkBlock[]): Passage {
  const spoken = blocks.filter((block) => block.typical.source !== 'screen_text');
  const [centre, words] = [centreOf(blocks), sumOf(blocks.map((block) => block.weights))];
  const worth = (block: TalkBlock): number => cosine(block.vector, centre) + likeness(block.weights, words);
  return (spoken.length > 0 ? spoken : blocks).reduce((a, b) => (worth(b) > worth(a) ? b : a)).typical;
}

/** The heading of the slide whose time is most nearly the chapter's. A logo that stays throughout is not it. */
function headingIn(slides: Passage[], span: Span): string | undefined {
  const likeSpan = (slide: Passage): number =>
    lengthOf(clampSpan(slide, span)) / Math.max(lengthOf(slide), lengthOf(span));
  const [best] = slides.filter((slide) => likeSpan(slide) >= 1 / 3).sort((a, b) => likeSpan(b) - likeSpan(a));
  return best && headingOf(best).length <= MAX_TITLE_CHARS ? headingOf(best) : undefined;
}

/** The words that set a chapter apart from the others, as they are written in it. */
function keywordTitle(blocks: TalkBlock[], weights: Weights): string {
  const text = blocks.flatMap((block) => block.passages.map((passage) => passage.text)).join('\n');
  const written = new Map<string, { word: string; weight: number }>();
  // The segmenter is slow, so it gets only what may be several words.
  const words = [...new Set(text.match(/[\p{L}\p{M}]{2,60}/gu))].flatMap((run) =>
    isLatin(run) ? [run] : [...SEGMENTER.segment(run)].map(({ segment }) => segment),
  );
  for (const word of words) {
    const keyword = keywordsOf(word).reduce((a, b) => (b.length > a.length ? b : a), '');
    if (!/^\p{L}{2}/u.test(keyword) || written.has(keyword)) continue;
    // Among equally rare words, the longer is more often the subject, unless it is an adverb.
    const substance = word.endsWith('ly') ? 1 : Math.min(word.length, 7);
    written.set(keyword, { word, weight: (weights.get(keyword) ?? 0) * substance });
  }
  const best = [...written.values()].sort((a, b) => b.weight - a.weight).slice(0, TITLE_WORDS);
  return best
    .map(({ word }) => word)
    .join(', ')
    .replace(/^./u, (letter) => letter.toUpperCase());
}
