import { z } from 'zod';
import type { AnswerContext, Digest } from '../../domain/answer-context.js';
import type { Passage } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { formatSpan, type Span } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { type FileChapter, fileChaptersOf } from '../../store/chapters.js';
import { groundClaim } from '../citations/ground-claim.js';
import { outlineLocally, ownChaptersIn } from '../local/outline.js';
import { callModel, withFallback } from '../prompts/call-model.js';
import { readFootage } from '../prompts/footage.js';
import { lineOf, linesOf, spanLabel } from '../prompts/index-text.js';
import { SYSTEM } from '../prompts/instructions.js';
import { asData, PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, hasCaptions, passagesIn, writerOf } from '../services.js';
import { cachedSummary } from './summary-cache.js';

const REPLY_TOKENS = 768;
const CHAPTER_FRAMES = 16;
const MOST_OWN_CHAPTERS = 60;

export const digestSchema = z
  .object({ title: z.string().max(60), summary: z.string().max(350), quote: z.string().max(150) })
  .meta({ title: 'chapter' });

function instructionsFor(span: Span): string {
  return [
    `Summarise ${spanLabel(span)} of the recording, in the language spoken in it. Reply in JSON with a "title" of a few words,`,
    'a "summary" of two or three sentences with the names, numbers and decisions that matter,',
    'and a "quote": the exact words of its most telling sentence, or "".',
  ].join(' ');
}

/** Each passage belongs to the one span in which it starts, or to the first if it starts before them all. */
function startingIn(passages: readonly Passage[], span: Span, range: Span): Passage[] {
  return passages.filter(({ start }) => Math.max(start, range.start) >= span.start && start < span.end);
}

/** The file's own chapters in the range, unless it has so many that a call for each would be too much. */
export async function ownChapters(
  { store }: AgentServices,
  { recording, question }: AnswerContext,
  work: WorkContext,
): Promise<FileChapter[]> {
  const own = ownChaptersIn(await fileChaptersOf(store, recording, work), question.range);
  return own.length <= MOST_OWN_CHAPTERS ? own : [];
}

/** Chapters that tile the range, cut where the file or the topic says. Each is a list of pieces that fit the model's context. */
export async function divideIntoChapters(
  services: AgentServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<Span[][]> {
  const { range } = context.question;
  const passages = await passagesIn(services, context);
  const { chapters } = await outlineLocally(
    passages,
    range,
    services.embedder,
    work,
    await ownChapters(services, context, work),
  );
  const budget = new PromptBudget(await writerOf(services).allowance(REPLY_TOKENS, work));
  budget.require(SYSTEM);
  budget.require(instructionsFor(range));
  const allowed = budget.shareOf('index', 0.9);

  return (chapters.length > 0 ? chapters : [range]).map(({ start, end }) => {
    const cuts = [start];
    let used = 0;
    for (const passage of startingIn(passages, { start, end }, range)) {
      const cost = budget.costOf(lineOf(passage));
      if (used + cost > allowed && passage.start > (cuts.at(-1) ?? start)) {
        cuts.push(passage.start);
        used = 0;
      }
      used += cost;
    }
    return cuts.map((cut, i) => ({ start: cut, end: cuts[i + 1] ?? end }));
  });
}

/** A chapter's quote is kept only if the recording has it. */
export async function digestOf(
  { title, summary, quote }: z.infer<typeof digestSchema>,
  span: Span,
  { recording }: AnswerContext,
  passages: readonly Passage[],
): Promise<Digest> {
  const { citation } = (await groundClaim({ ...span, text: quote, quote }, { recording, passages })).statement;
  return {
    ...span,
    title: oneLine(title),
    summary: oneLine(summary),
    citation: citation?.verified ? citation : undefined,
  };
}

/** Summarises a span from the index, or from the summaries of its `parts`. */
export async function summarize(
  services: AgentServices,
  context: AnswerContext,
  span: Span,
  parts: Digest[] | undefined,
  work: WorkContext,
): Promise<StepReport & { digest: Digest }> {
  const passages = await passagesIn(services, context, span);
  const own = startingIn(passages, span, context.question.range);
  const lines =
    parts?.map((part) => asData(`${spanLabel(part)} ${part.title}: ${part.summary} "${part.citation?.quote ?? ''}"`)) ??
    linesOf(own.length > 0 ? own : passages);
  const watch = !parts && !hasCaptions(context);
  const prompt = async (budget: PromptBudget) => {
    const instructions = budget.require(instructionsFor(span));
    const request = { span, kind: 'frames', maxFrames: CHAPTER_FRAMES, share: 0.6 } as const;
    const media = watch
      ? await readFootage(context.recording, request, budget, { ...work, limits: services.settings.limits })
      : [];
    return [...media, budget.section('index', lines), instructions];
  };
  const ask = () =>
    callModel(
      writerOf(services),
      { system: SYSTEM, parts: prompt, schema: digestSchema, maxTokens: REPLY_TOKENS, span },
      work,
    );
  const summarizing = cachedSummary(services, context, [span, lines, watch], digestSchema, ask, work).then(
    async ({ value, report }) => {
      const own = (await ownChapters(services, context, work)).find(
        ({ start, end }) => start === span.start && end === span.end,
      );
      return {
        ...report,
        digest: await digestOf({ ...value, title: own?.title ?? value.title }, span, context, passages),
      };
    },
  );
  return withFallback<StepReport & { digest: Digest }>(
    `${formatSpan(span)} could not be summarised`,
    summarizing,
    () => ({
      digest: { ...span, title: 'Not summarised', summary: 'The model failed on this part.' },
    }),
  );
}
