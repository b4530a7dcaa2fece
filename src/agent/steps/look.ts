import { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { Examined } from '../../domain/examined.js';
import type { Citation } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, formatSpan, lengthOf, roundSec, type Span, widen } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { STILLS_PER_LOOK } from '../../model/vllm-args.js';
import { sharedKeywords } from '../citations/cited-words.js';
import { callModel, withFallback } from '../prompts/call-model.js';
import { frameTimesOf, readFootage } from '../prompts/footage.js';
import { linesOf, spanLabel } from '../prompts/index-text.js';
import { SYSTEM, secondsSchema } from '../prompts/instructions.js';
import { asData, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, modelOf, passagesIn, shownToModel, writerOf } from '../services.js';

/** A look either finds the moment of a claim or answers a query. */
export interface Look {
  span: Span;
  claim?: string;
  query?: string;
}

export interface LookResult extends StepReport {
  seen: string;
  found: boolean;
  /** Set when the look found what it was for. */
  citation?: Citation;
  /** The widest gap between the stills. */
  spacingSec: number;
  examined?: Examined;
  failed?: boolean;
}

/** What a close look reports of one claim or query. */
interface Account extends Span {
  seen: string;
}

interface CloseLook<T> {
  span: Span;
  instructions: string;
  /** The claims or the query, by tag. They are the model's own text, and so are shown as data. */
  about: Record<string, string>;
  schema: z.ZodType<T>;
}

const STILLS_PER_SEC = 4;
/** Room for the account of one claim. */
export const TOKENS_EACH = 640;
/** Beyond this, decoding every frame costs more than the look is worth, and keyframes stand in. */
const LONGEST_DENSE_SEC = 120;
/** The talk around a span tells what its words refer to. */
const CONTEXT_SEC = 20;

export const seenSchema = z.string().max(400);
const lookSchema = z
  .object({ seen: seenSchema, found: z.boolean(), start: secondsSchema, end: secondsSchema })
  .meta({ title: 'look' });

/** Shows the model one span alone: timed stills, the sound, and the words said and shown. Captions are left out, being its own. */
export async function lookClosely<T>(
  services: AgentServices,
  context: AnswerContext,
  { span, about, schema, ...asked }: CloseLook<T>,
  work: WorkContext,
): Promise<{ value: T; spacingSec: number; examined: Examined; report: StepReport }> {
  const passages = (await passagesIn(services, context, widen(span, CONTEXT_SEC))).filter(
    ({ source }) => source !== 'caption',
  );
  const instructions = [
    `This is ${spanLabel(span)} of the recording, with the words around it. Judge by it alone. Reply in JSON.`,
    asked.instructions,
    '"start" and "end": the seconds at which that begins and ends, read from the stated times.',
    ...Object.entries(about).map(([tag, text]) => `<${tag}>\n${asData(text)}\n</${tag}>`),
  ].join('\n');
  let spacingSec = lengthOf(span);
  const parts = async (budget: PromptBudget) => {
    budget.require(instructions);
    const maxFrames = Math.min(STILLS_PER_LOOK, Math.ceil(lengthOf(span) * STILLS_PER_SEC));
    const kind = lengthOf(span) > LONGEST_DENSE_SEC ? 'frames' : 'stills';
    const media = await readFootage(context.recording, { span, kind, maxFrames, share: 0.85 }, budget, {
      ...work,
      limits: services.settings.limits,
    });
    const times = [span.start, ...frameTimesOf(media), span.end];
    spacingSec = Math.min(lengthOf(span) / 8, Math.max(...times.slice(1).map((time, i) => time - (times[i] ?? time))));
    return [...media, budget.section('transcript', linesOf(passages)), instructions];
  };
  const maxTokens = TOKENS_EACH * Object.keys(about).length;
  const request = { system: SYSTEM, parts, schema, maxTokens, span, affinity: context.recording.id };
  const model = (await shownToModel(services, context.recording, work)).anything
    ? modelOf(services)
    : writerOf(services);
  return { ...(await callModel(model, request, work)), spacingSec };
}

/** A model that was shown no media has only read the words again, and its account is no evidence. */
export function sawOrHeard({ watched, heard }: Examined): boolean {
  return watched.length + heard.length > 0;
}

/** A bare yes is not enough: the model must also place the thing inside the span and, of a claim, speak of the same thing. */
export function citationFrom(
  { seen, start, end }: Account,
  span: Span,
  spacingSec: number,
  claim?: string,
): Citation | undefined {
  const quote = oneLine(seen);
  const placed = start <= end && start >= span.start - 1 && start < span.end && end <= span.end + 1;
  const moment = clampSpan(
    { start: roundSec(start), end: roundSec(Math.max(end, start + Math.min(1, spacingSec))) },
    span,
  );
  const described = claim === undefined ? quote !== '' : sharedKeywords(claim, quote) > 0;
  return placed && described && lengthOf(moment) > 0
    ? { ...moment, quote, source: 'frames', verified: true }
    : undefined;
}

export function look(
  services: AgentServices,
  context: AnswerContext,
  { span, claim, query }: Look,
  work: WorkContext,
): Promise<LookResult> {
  const tag = claim ? 'claim' : 'query';
  const about = { [tag]: claim || query || context.question.query };
  const instructions = [
    `"seen": what you see and hear that bears on the ${tag} below, in its language.`,
    `"found": true only if this span ${claim ? 'shows or says what the claim states' : 'holds the answer'}.`,
  ].join('\n');
  const looking = lookClosely(services, context, { span, about, instructions, schema: lookSchema }, work).then(
    ({ value, report, spacingSec, examined }): LookResult => {
      const citation = value.found && sawOrHeard(examined) ? citationFrom(value, span, spacingSec, claim) : undefined;
      const seen = [citation && spanLabel(citation), oneLine(value.seen)].filter(Boolean).join(' ');
      return { ...report, seen, found: value.found, citation, spacingSec, examined };
    },
  );
  return withFallback(`A look at ${formatSpan(span)} failed`, looking, (seen) => ({
    seen,
    found: false,
    spacingSec: lengthOf(span),
    failed: true,
  }));
}
