import type { ActivityServices } from '../../activities/runner/services.js';
import type { IndexJob } from '../domain/index-job.js';
import type { IndexRef, Layer, Passage } from '../domain/passage.js';
import type { Recording } from '../domain/recording.js';
import { lengthOf, type Span } from '../domain/time.js';
import { windowAt } from '../domain/windows.js';
import type { WorkContext } from '../domain/work-context.js';
import type { Findings, FindOptions } from '../search/in-recording.js';
import type { Hit } from '../search/rank.js';
import { SearchIndex } from '../search/search-index.js';
import type { Embedder } from '../search/vectors.js';
import type { CatalogEntry } from '../store/formats.js';
import { Store } from '../store/store.js';
import { findSubtitles } from '../transcripts/find-subtitles.js';
import { type Assumptions, type Density, USUAL_REPLY_SHARE } from './assumptions.js';

const FILLER = 'so we should think about what the people there would really want from this, and when.'.split(' ');
const WORDS_PER_TOKEN = 0.75;
/** What a caption's line spends on its times. */
const TIME_TOKENS = 5;

/** Ordinary words, in place of text that is not written yet. */
export function filler(words: number): string {
  return Array.from({ length: Math.max(1, Math.round(words)) }, (_, i) => FILLER[i % FILLER.length]).join(' ');
}

/** The store as it will be once `foreseen` is in it. It adds nothing to the library. */
export class ForeseenStore extends Store {
  private read?: Promise<Passage[]>;

  constructor(
    { home, onDamage }: Store,
    private readonly foreseen: Passage[] = [],
  ) {
    super(home, onDamage);
  }

  /** Each store is made for one index. */
  override passages(index: IndexRef): Promise<Passage[]> {
    this.read ??= super
      .passages(index)
      .then((stored) => [...stored, ...this.foreseen].sort((a, b) => a.start - b.start));
    return this.read;
  }

  override async catalog(recording: Recording, layers: Layer[]): Promise<CatalogEntry> {
    return { recording, layers, revision: '', complete: false, addedAt: '' };
  }
}

/** Which moment matches best hardly changes a prompt's size, so the middle stands for it. */
class MiddleSearch extends SearchIndex {
  override async find(_index: IndexRef, _focus: unknown, { range }: FindOptions): Promise<Findings> {
    const start = range ? range.start + lengthOf(range) / 2 : 0;
    return { hits: [{ start, end: start + 1 } as Hit], reliance: 0, chanceAround: () => 0 };
  }
}

/** Filler has no meaning, so no weights need be fetched for it. */
const NO_MEANING: Embedder = {
  key: async () => '',
  embed: async (texts) => texts.map(() => Float32Array.of(1)),
  embedWords: async (texts) => texts.map(() => []),
};

function evenly(span: Span, count: number, words: number, rest: Pick<Passage, 'source' | 'speaker'>): Passage[] {
  const edge = (i: number): number => span.start + (lengthOf(span) * i) / count;
  return Array.from({ length: count }, (_, i) => ({
    start: edge(i),
    end: edge(i + 1),
    text: filler(words / count),
    ...rest,
  }));
}

/** The passages that a job will add. Subtitles are read; the rest is filler of the assumed amount. */
export async function foresee(
  { settings }: ActivityServices,
  { index, missing, recording, subtitles, encoding }: IndexJob,
  assumed: Assumptions,
  work: WorkContext,
): Promise<Passage[]> {
  const atRate = (span: Span, { everySec, wordsPerMinute }: Density, rest: Parameters<typeof evenly>[3]): Passage[] =>
    evenly(span, Math.ceil(lengthOf(span) / everySec), (wordsPerMinute * lengthOf(span)) / 60, rest);
  const captionTokens = settings.temporal_index.caption_max_tokens * (assumed.worst ? 1 : USUAL_REPLY_SHARE.caption);
  const captionWords = (captionTokens - assumed.captionLines * TIME_TOKENS) * WORDS_PER_TOKEN;
  const speaker = assumed.worst ? 'Speaker 1' : undefined;
  const guessed = index.layers.flatMap(({ source, grid }) =>
    (missing[source] ?? []).flatMap((window) => {
      const span = windowAt(grid, window);
      if (source === 'caption') return evenly(span, assumed.captionLines, captionWords, { source });
      if (source === 'speech') return atRate(span, assumed.speech, { source, speaker });
      if (source === 'subtitles') return [];
      // Numbered, since a slide that stays the same is joined with the last.
      return atRate(span, assumed.screenText, { source }).map((slide) => ({
        ...slide,
        text: `${Math.round(slide.start)} ${slide.text}`,
      }));
    }),
  );
  const found =
    missing.subtitles && (await findSubtitles(recording, subtitles, { ...work, limits: settings.limits, encoding }));
  return [...guessed, ...((await found?.read())?.passages ?? [])];
}

/** The services as a step will find them once the index is made. */
export function afterIndexing(services: ActivityServices, foreseen: Passage[]): ActivityServices {
  const store = new ForeseenStore(services.store, foreseen);
  const embedder = foreseen.length > 0 ? NO_MEANING : services.embedder;
  return { ...services, store, embedder, search: new MiddleSearch(store, embedder) };
}
