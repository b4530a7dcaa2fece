import type { ActivityServices } from '../../activities/runner/services.js';
import { type SegmentInput, segment } from '../../activities/segment.js';
import { spokenIn } from '../agent/local/quotes.js';
import { captionWindow } from '../agent/steps/caption.js';
import type { IndexJob } from '../domain/index-job.js';
import type { IndexRef, PassageSource } from '../domain/passage.js';
import { feedsOf } from '../domain/recording.js';
import { lengthOf, type Span } from '../domain/time.js';
import { windowAt } from '../domain/windows.js';
import type { WorkContext } from '../domain/work-context.js';
import type { Assumptions } from './assumptions.js';
import { type Charge, chargeFor, times, upToRequest } from './bill.js';
import { afterIndexing, ForeseenStore, foresee } from './foreseen-index.js';
import { Unsent } from './pricing-model.js';

/** Windows whose frames are really decoded, to see how many differ. The others are taken to be like them. */
const SAMPLED_WINDOWS = 8;

export interface IndexCost {
  index: IndexRef;
  /** As the steps that follow will find them. */
  services: ActivityServices;
  charges: Charge[];
  speechSec: number;
  /** Some of the index's text is not there yet, and its amount was assumed. */
  guessed: boolean;
}

/** What the missing windows of a range cost. Those in `counted` are left out, and these are added to it. */
export async function indexCost(
  given: ActivityServices,
  input: SegmentInput,
  counted: Set<string>,
  assumed: Assumptions,
  work: WorkContext,
): Promise<IndexCost> {
  // A vocabulary would be stored, and neither it nor the voices cost a call.
  const survey = { ...input, vocabulary: undefined, speakers: undefined };
  const { index, job } = await segment({ ...given, store: new ForeseenStore(given.store) }, survey, work);
  const foreseen = job ? await foresee(given, job, assumed, work) : [];
  const services = afterIndexing(given, foreseen);
  if (!job) return { index, services, charges: [], speechSec: 0, guessed: false };

  const uncounted = (source: PassageSource): Span[] => {
    const layer = index.layers.find((one) => one.source === source);
    return (job.missing[source] ?? []).flatMap((window) => {
      const id = `${index.recordingId}/${source}/${layer?.key}/${window}`;
      return layer && !counted.has(id) && counted.add(id) ? windowAt(layer.grid, window) : [];
    });
  };
  return {
    index,
    services,
    charges: await captionCost(services, job, uncounted('caption'), assumed, work),
    speechSec: uncounted('speech').reduce((sum, span) => sum + lengthOf(span), 0) * feedsOf(job.recording).length,
    guessed: foreseen.some(({ source }) => source !== 'subtitles'),
  };
}

async function captionCost(
  services: ActivityServices,
  { recording, index }: IndexJob,
  spans: Span[],
  assumed: Assumptions,
  work: WorkContext,
): Promise<Charge[]> {
  const count = Math.min(SAMPLED_WINDOWS, spans.length);
  const charges: Charge[][] = [];
  for (let i = 0; i < count; i++) {
    const span = spans[Math.floor(((i + 0.5) * spans.length) / count)] as Span;
    const spoken = async () => spokenIn(await services.store.passages(index), span);
    const outcome = await upToRequest(captionWindow(services, recording, span, spoken, work));
    const priced = assumed.worst && outcome instanceof Unsent ? await withAllFrames(outcome, services) : outcome;
    charges.push(chargeFor('caption', priced, assumed));
  }
  if (!assumed.worst) return times(spans.length / count, charges.flat());
  const dearest = charges.flat().sort((a, b) => b.cost.prompt_tokens - a.cost.prompt_tokens);
  return times(spans.length, dearest.slice(0, 1));
}

/** The request as it would be if no frame repeated another. */
async function withAllFrames({ model, prompt, askedTokens }: Unsent, { settings }: ActivityServices): Promise<Unsent> {
  const length = Math.min(
    settings.temporal_index.max_frames_per_segment,
    (await model.allowance(askedTokens)).maxFrames,
  );
  const parts = prompt.parts.map((part) =>
    'frames' in part ? { ...part, frames: Array(length).fill(part.frames.at(-1)) } : part,
  );
  return new Unsent(model, { ...prompt, parts }, askedTokens);
}
