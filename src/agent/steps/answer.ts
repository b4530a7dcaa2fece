import { z } from 'zod';
import type { AnswerContext, Move } from '../../domain/answer-context.js';
import { type Draft, meanSupport, NOT_IN_RECORDING, roundScore } from '../../domain/draft.js';
import type { Passage } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { letterOf, oneLine } from '../../domain/text.js';
import { clampSpan, lengthOf, type Span, widen } from '../../domain/time.js';
import { packWarnings, warningsOf } from '../../domain/warnings.js';
import { windowsIn } from '../../domain/windows.js';
import type { WorkContext } from '../../domain/work-context.js';
import { writeChapters } from '../../store/chapters.js';
import { groundClaim, sharedKeywords } from '../citations/ground-claim.js';
import { actionHistorySection } from '../prompts/action-history.js';
import { callModel, type ModelRequest } from '../prompts/call-model.js';
import { frameTimesOf, readFootage } from '../prompts/footage.js';
import { indexSection, spanLabel } from '../prompts/index-text.js';
import {
  answerInstructions,
  contextSections,
  questionText,
  recordingNote,
  SYSTEM,
  samplingNote,
  secondsSchema,
} from '../prompts/instructions.js';
import { asData, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, hasCaptions, modelOf, passagesIn } from '../services.js';
import { StreamedAnswer } from './streamed-answer.js';
import { cachedSummary } from './summary-cache.js';

const SEARCH_HITS = 40;
const GLIMPSE_SEC = 60;
const GLIMPSE_FRAMES = 16;

function answerSchemaFor({ question, mayAsk }: AnswerContext) {
  const letters = (question.choices ?? []).map((_, i) => letterOf(i));
  const statement = z.object({
    quote: z.string().max(200),
    start: secondsSchema,
    end: secondsSchema,
    text: z.string().max(400),
  });
  return z
    .object({
      answered: z.boolean(),
      statements: z.array(statement).max(6),
      ...(question.choices && { choice: z.enum(['none', ...letters]) }),
      ...(mayAsk && { clarify: z.string().max(300) }),
    })
    .meta({ title: 'answer' });
}
type Reply = z.infer<ReturnType<typeof answerSchemaFor>>;

/** The model's answer from the index and the media, with each citation checked. */
export async function answerWithModel(
  services: AgentServices,
  context: AnswerContext,
  moves: Move[],
  work: WorkContext,
): Promise<StepReport & { draft: Draft }> {
  const { question, recording, digests } = context;
  const passages = await passagesIn(services, context);
  const stream = context.stream ? new StreamedAnswer(services.runs, context.runId) : undefined;
  const request: ModelRequest<Reply> = {
    system: SYSTEM,
    schema: answerSchemaFor(context),
    maxTokens: 4096,
    span: question.range,
    affinity: recording.id,
    onText: stream?.show,
    parts: (budget) => promptParts(services, context, passages, moves, budget, work),
  };
  const ask = () => callModel(modelOf(services), request, work).finally(() => stream?.finish());
  const plainSummary = digests && moves.length === 0 && !context.feedback && !context.findings;
  const { value: reply, report } = plainSummary
    ? await cachedSummary(
        services,
        context,
        [question, digests, context.mayAsk],
        request.schema as z.ZodType<Reply>,
        ask,
        work,
      )
    : await ask();

  const claims = reply.answered ? reply.statements.filter(({ text }) => oneLine(text) !== '') : [];
  const found = (context.findings ?? []).flatMap(({ citations }) => citations);
  const seen = found.filter(({ source, verified }) => verified && source === 'frames');
  const grounded = claims.map((claim) =>
    groundClaim(claim, { recording, passages, toTheWord: question.asksWhen, seen }),
  );
  const statements = grounded.map(({ statement }) => statement);
  const warnings = packWarnings([...warningsOf(report), ...grounded.flatMap(({ warning }) => warning ?? [])]);
  const chapters = digests?.map(({ citation: _, ...chapter }) => chapter);
  if (chapters && !question.ranged) await writeChapters(services.store, recording.id, chapters);

  const choice = (question.choices ?? []).findIndex((_, i) => letterOf(i) === reply.choice);
  const answered = question.choices ? choice >= 0 : statements.length > 0 || chapters !== undefined;
  const coverage = coverageOf(context, passages);
  if (!answered) {
    // Surer that the answer is absent the less the index mentions the question's words.
    const absent = 1 - sharedKeywords(question.topic, passages.map(({ text }) => text).join(' '));
    const clarify = oneLine(String(reply.clarify ?? '')) || undefined;
    const confidence = roundScore(coverage * (0.5 + 0.4 * absent));
    return { ...report, ...warnings, draft: { answered, statements: [], text: NOT_IN_RECORDING, confidence, clarify } };
  }
  if (choice >= 0 && statements.length === 0)
    statements.push({ text: question.choices?.[choice] ?? '', support: 0.1, unconfirmed: true });
  const draft: Draft = {
    answered,
    statements,
    confidence: roundScore(meanSupport(statements) * (0.5 + 0.5 * coverage)),
    choice: choice >= 0 ? choice : undefined,
    chapters,
    moreCitations: [...found, ...(digests ?? []).flatMap(({ citation }) => citation ?? [])],
  };
  return { ...report, ...warnings, draft };
}

/** What stays the same from one question to the next comes first, so that the server's prefix cache serves it. */
async function promptParts(
  services: AgentServices,
  context: AnswerContext,
  passages: Passage[],
  moves: Move[],
  budget: PromptBudget,
  work: WorkContext,
): ReturnType<ModelRequest<Reply>['parts']> {
  const { question, recording, digests } = context;
  const {
    max_frames: maxFrames,
    max_audio_chunks: chunks,
    audio_chunk_duration_sec: chunkSec,
  } = context.settings.processing;
  const ending = budget.require(
    `${recordingNote(context)}\n${answerInstructions(context)}\n\n${questionText(context)}`,
  );
  budget.require(samplingNote(maxFrames));
  const earlier =
    contextSections(context, budget) + (await actionHistorySection(services, context, passages, moves, budget, 0.5));
  if (digests) {
    const lines = digests.map(({ title, summary, citation, ...span }) =>
      asData(
        `${spanLabel(span)} ${title}: ${summary}${citation ? ` Quote ${spanLabel(citation)}: "${citation.quote}"` : ''}`,
      ),
    );
    return [budget.section('list_of_chapters', lines), earlier, ending];
  }

  let hits: Promise<Span[]> | undefined;
  const words = [question.topic, question.follows && question.previousTopic, ...(question.choices ?? [])]
    .filter(Boolean)
    .join(' ');
  const search = (): Promise<Span[]> => {
    hits ??= services.search.within(context.index, words, { range: question.range, limit: SEARCH_HITS }, work);
    return hits;
  };
  // A short range is watched whole. Of a long one the model reads the index, and glimpses the best match.
  const whole = !hasCaptions(context) || lengthOf(question.range) < services.settings.temporal_index.min_duration_sec;
  const best = whole || moves.length > 0 || context.findings ? undefined : (await search())[0];
  const span = whole
    ? question.range
    : best && clampSpan(widen(best, Math.max(0, GLIMPSE_SEC - lengthOf(best)) / 2), question.range);
  const mediaRequest = {
    kind: 'frames',
    maxFrames: whole ? maxFrames : Math.min(maxFrames, GLIMPSE_FRAMES),
    maxSoundSec: chunks * chunkSec,
    share: whole ? 0.75 : 0.4,
  } as const;
  const media = span
    ? await readFootage(recording, { ...mediaRequest, span }, budget, { ...work, limits: services.settings.limits })
    : [];
  const index = await indexSection(passages, budget, 1, search);
  const note = samplingNote(frameTimesOf(media).length);
  return [...(whole ? [...media, index] : [index, ...media]), earlier, [note, ending].filter(Boolean).join('\n')];
}

/** The share of the range's windows that were captioned. */
function coverageOf({ index, question }: AnswerContext, passages: Passage[]): number {
  const grid = index.layers.find(({ source }) => source === 'caption')?.grid;
  if (!grid) return 1;
  return Math.min(
    1,
    passages.filter(({ source }) => source === 'caption').length / windowsIn(grid, question.range).length,
  );
}
