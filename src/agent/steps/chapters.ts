import { z } from 'zod';
import type { AnswerContext, Digest } from '../../domain/answer-context.js';
import type { Passage } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { lengthOf, type Span } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { callModel, withFallback } from '../prompts/call-model.js';
import { readFootage } from '../prompts/footage.js';
import { indexFits, linesOf, spanLabel } from '../prompts/index-text.js';
import { SYSTEM, secondsSchema } from '../prompts/instructions.js';
import { PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, hasCaptions, passagesIn, writerOf } from '../services.js';
import { digestOf, digestSchema, ownChapters } from './summarize.js';
import { cachedSummary } from './summary-cache.js';

const REPLY_TOKENS = 4096;
const MOST_CHAPTERS = 24;
const FRAMES = 32;
/** A start this near to a line's is that line's, which the prompt gave to the second. */
const SNAP_SEC = 1;

/** Has the model find and summarise the chapters in one reading. No digests if the file has its own, the index does not fit, or it gives none. */
export async function readChaptersWhole(
  services: AgentServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<StepReport & { digests?: Digest[] }> {
  if ((await ownChapters(services, context, work)).length > 0) return {};
  const { range } = context.question;
  const passages = await passagesIn(services, context);
  const most = Math.min(MOST_CHAPTERS, Math.ceil(3 * Math.sqrt(lengthOf(range) / 60)) + 2);
  const instructions = [
    `Divide ${spanLabel(range)} of the recording into chapters, ${most} at most: one for each topic, however long or short.`,
    'Reply in JSON, in the language spoken in it. Each of "chapters" has "start": the second of the line at which its topic begins;',
    'a "title" of a few words; a "summary" of one or two sentences with the names, numbers and decisions that matter;',
    'and a "quote": the exact words of its most telling sentence, or "".',
  ].join(' ');
  const room = new PromptBudget(await writerOf(services).allowance(REPLY_TOKENS, work));
  const watch = !hasCaptions(context);
  room.leftTokens -= room.costOf(SYSTEM + instructions);
  if (!indexFits(passages, room, 0.95)) return {};

  const schema = z
    .object({ chapters: z.array(z.object({ start: secondsSchema, ...digestSchema.shape })).max(most) })
    .meta({ title: 'chapters' });
  const parts = async (budget: PromptBudget) => {
    budget.require(instructions);
    const index = budget.section('index', linesOf(passages));
    const request = { span: range, kind: 'frames', maxFrames: FRAMES, share: 0.9, skipRepeats: true } as const;
    const limited = { ...work, limits: services.settings.limits };
    return [...(watch ? await readFootage(context.recording, request, budget, limited) : []), index, instructions];
  };
  const ask = () =>
    callModel(writerOf(services), { system: SYSTEM, parts, schema, maxTokens: REPLY_TOKENS, span: range }, work);
  const reading = cachedSummary(services, context, ['chapters', range, passages, watch], schema, ask, work).then(
    async ({ value, report }) => {
      const chapters = tile(value.chapters, range, passages);
      const digests = await Promise.all(
        chapters.map(({ span, chapter }) => digestOf(chapter, span, context, passages)),
      );
      return { ...report, digests: digests.length > 0 ? digests : undefined };
    },
  );
  return withFallback<StepReport & { digests?: Digest[] }>(
    'The model could not find the chapters',
    reading,
    () => ({}),
  );
}

/** The chapters in order, each reaching to the next, from the range's start to its end. */
function tile<T extends { start: number }>(
  given: T[],
  range: Span,
  passages: readonly Passage[],
): { span: Span; chapter: T }[] {
  const spoken = passages.filter(({ source }) => source !== 'caption');
  const byStart = new Map<number, T>();
  for (const chapter of given) {
    const line = spoken.find(({ start }) => start >= chapter.start && start < chapter.start + SNAP_SEC);
    const start = Math.max(range.start, line?.start ?? chapter.start);
    if (start < range.end && !byStart.has(start)) byStart.set(start, chapter);
  }
  const ordered = [...byStart].sort(([a], [b]) => a - b);
  return ordered.map(([start, chapter], i) => ({
    span: { start: i === 0 ? range.start : start, end: ordered[i + 1]?.[0] ?? range.end },
    chapter,
  }));
}
