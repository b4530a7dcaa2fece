import type { Citation, Passage } from '../../domain/passage.js';
import { joinScreenText } from '../../domain/screen-text.js';
import { clampSpan, lengthOf, overlaps, type Span } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { languageOfTalk, stopWordsOf } from '../../search/language.js';
import { momentOf, spokenParts } from '../../search/units.js';
import { cosine, type Embedder } from '../../search/vectors.js';
import { type FileChapter, fileChaptersOf } from '../../store/chapters.js';
import type { CatalogEntry } from '../../store/formats.js';
import type { Store } from '../../store/store.js';
import { blocksOf, headingOf, type TalkBlock } from './blocks.js';
import { likeness, sumOf, type Weights, weigh } from './keyword-weights.js';
import { citationOf, shownIn, spokenIn } from './quotes.js';
import { announces, makesPoint, quoteOf, Talk } from './talk.js';
import { keyPhrases, titleOf } from './titles.js';
import { topicCuts } from './topic-cuts.js';

export interface Outline {
  chapters: (Span & { title: string; summary: string })[];
  /** One for each chapter in which something is said or shown, in their order. */
  citations: Citation[];
}

const PHRASES_WEIGHED = 6;
const MAX_TITLE_CHARS = 80;

/** A recording's chapters as the app and the API list them. */
export async function chaptersOfRecording(
  store: Store,
  { recording, layers }: CatalogEntry,
  embedder: Pick<Embedder, 'embed'>,
  work: WorkContext,
): Promise<Outline['chapters']> {
  const passages = joinScreenText(await store.passages({ recordingId: recording.id, layers }));
  const own = await fileChaptersOf(store, recording, work);
  return (await outlineLocally(passages, { start: 0, end: recording.durationSec }, embedder, work, own)).chapters;
}

/** Those of the file's own chapters that lie in the range, stretched to tile it. One alone divides nothing. */
export function ownChaptersIn(chapters: readonly FileChapter[], range: Span): FileChapter[] {
  const inside = chapters.filter((chapter) => overlaps(chapter, range));
  const startOf = (i: number): number => (i === 0 ? range.start : (inside[i]?.start ?? range.end));
  return inside.length < 2 ? [] : inside.map(({ title }, i) => ({ start: startOf(i), end: startOf(i + 1), title }));
}

/**
 * Chapters that tile the range, each summed up by its most typical sentence: the file's `own`, or else one for each
 * topic. Without its own, there are none where nothing is said or shown.
 */
export async function outlineLocally(
  passages: Passage[],
  range: Span,
  embedder: Pick<Embedder, 'embed'>,
  work: WorkContext,
  own: readonly FileChapter[] = [],
): Promise<Outline> {
  const given = ownChaptersIn(own, range);
  const [spoken, slides] = [spokenIn(passages, range), shownIn(passages, range)];
  const blocks = await blocksOf(
    { spoken: spokenParts(spoken), slides, edges: given.map(({ start }) => start) },
    range,
    embedder,
    work,
  );
  if (blocks.length === 0 && given.length === 0) return { chapters: [], citations: [] };
  const spans: (Span & { title?: string })[] = given.length > 0 ? given : topicSpans(blocks, range);
  const groups = spans.map((span) =>
    blocks.filter(({ start }) => Math.max(start, range.start) >= span.start && start < span.end),
  );
  const weights = weigh(groups.map((group) => group.flatMap((block) => block.keywords)));
  const language = await languageOfTalk(spoken);
  const empty = language && language !== 'en' ? await stopWordsOf(language) : undefined;
  const talk = new Talk(spoken);
  const outline: Outline = { chapters: [], citations: [] };
  for (const [i, { start, end, title: ownTitle }] of spans.entries()) {
    const [span, group] = [{ start, end }, groups[i] ?? []];
    const quote = group.length > 0 ? quoteFor(group, span, talk) : undefined;
    const heading = headingIn(slides, span);
    const fresh = heading && !outline.chapters.some(({ title }) => title === heading) ? heading : undefined;
    const title = ownTitle ?? fresh ?? (await phraseTitle(group, weights[i] as Weights, empty, embedder, work));
    const summary = quote?.text.replace(/\s*\n\s*/g, ' · ') ?? '';
    outline.chapters.push({ ...span, title: title || summary.slice(0, MAX_TITLE_CHARS), summary });
    if (quote) outline.citations.push(citationOf(quote));
  }
  return outline;
}

function topicSpans(blocks: TalkBlock[], range: Span): Span[] {
  const starts = [range.start, ...topicCuts(blocks, range).map((first) => (blocks[first] as TalkBlock).start)];
  return starts.map((start, i) => ({ start, end: starts[i + 1] ?? range.end }));
}

function quoteFor(blocks: TalkBlock[], span: Span, talk: Talk): Passage {
  const typical = typicalOf(blocks);
  const sentences = typical.source === 'screen_text' ? [] : talk.sentencesOf(typical, '');
  const whole = sentences.length > 0 ? quoteOf(sentences) : undefined;
  return momentOf(whole && overlaps(whole, span) ? whole : typical, span);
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
  const worth = (block: TalkBlock): number =>
    cosine(block.vector, centre) +
    likeness(block.weights, words) -
    (makesPoint(block.typical) && !announces(block.typical.text) ? 0 : 1);
  return (spoken.length > 0 ? spoken : blocks).reduce((a, b) => (worth(b) > worth(a) ? b : a)).typical;
}

/** The heading of the slide whose time is most nearly the chapter's. A logo that stays throughout is not it. */
function headingIn(slides: Passage[], span: Span): string | undefined {
  const likeSpan = (slide: Passage): number =>
    lengthOf(clampSpan(slide, span)) / Math.max(lengthOf(slide), lengthOf(span));
  const [best] = slides.filter((slide) => likeSpan(slide) >= 1 / 3).sort((a, b) => likeSpan(b) - likeSpan(a));
  return best && headingOf(best).length <= MAX_TITLE_CHARS ? headingOf(best) : undefined;
}

/** Of the phrases that set a chapter apart, those nearest in meaning to all that it says. `empty` is unset for English. */
async function phraseTitle(
  blocks: TalkBlock[],
  weights: Weights,
  empty: Set<string> | undefined,
  embedder: Pick<Embedder, 'embed'>,
  work: WorkContext,
): Promise<string> {
  const phrases = keyPhrases(
    blocks.flatMap((block) => block.passages),
    weights,
    empty ?? new Set(),
    PHRASES_WEIGHED,
  );
  if (empty || phrases.length < 2) return titleOf(phrases, ' · ');
  const [centre, vectors] = [
    centreOf(blocks),
    await embedder.embed(
      phrases.map(({ text }) => text),
      work,
    ),
  ];
  const weighed = phrases.map((phrase, i) => ({
    ...phrase,
    weight: phrase.weight * Math.max(0, cosine(vectors[i] as Float32Array, centre)),
  }));
  return titleOf(
    weighed.sort((a, b) => b.weight - a.weight),
    ' and ',
  );
}
