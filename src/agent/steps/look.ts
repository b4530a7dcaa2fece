import { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { Examined } from '../../domain/examined.js';
import type { Citation } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, formatSpan, lengthOf, roundSec, type Span, widen } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { sharedKeywords } from '../citations/cited-words.js';
import { callModel, withFallback } from '../prompts/call-model.js';
import { frameTimesOf, readFootage } from '../prompts/footage.js';
import { lineOf, spanLabel } from '../prompts/index-text.js';
import { SYSTEM, secondsSchema } from '../prompts/instructions.js';
import { asData, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, modelOf, passagesIn } from '../services.js';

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

/** What every close look reports. */
interface Account extends Span {
  seen: string;
}

export interface CloseLook<T> {
  span: Span;
  /** The claim or query, which is the model's own text and so is shown as data. */
  about: { tag: 'claim' | 'query'; text: string };
  instructions: string;
  schema: z.ZodType<T>;
}

/** Over a minute, 32 stills leave no gap in which an event of two seconds could hide. */
const MOST_STILLS = 32;
const STILLS_PER_SEC = 4;
/** Beyond this, decoding every frame costs more than the look is worth, and keyframes stand in. */
const LONGEST_DENSE_SEC = 120;
/** The talk around a span tells what its words refer to. */
const CONTEXT_SEC = 20;

export const seenSchema = z.string().max(400);
const lookSchema = z
  .object({ seen: seenSchema, found: z.boolean(), start: secondsSchema, end: secondsSchema })
  .meta({ title: 'look' });

/**
 * Shows the model one span alone: timed stills, the sound, and the words said and shown. Captions are left out, being its own.
 * `citation` is its account, if it placed that inside the span and, of a claim, spoke of the same thing.
 */
export async function lookClosely<T extends Account>(
  services: AgentServices,
  context: AnswerContext,
  { span, about, schema, ...asked }: CloseLook<T>,
  work: WorkContext,
): Promise<{ value: T; citation?: Citation; spacingSec: number; examined: Examined; report: StepReport }> {
  const passages = (await passagesIn(services, context, widen(span, CONTEXT_SEC))).filter(
    ({ source }) => source !== 'caption',
  );
  const instructions = [
    `This is ${spanLabel(span)} of the recording, with the words around it. Judge by it alone. Reply in JSON.`,
    asked.instructions,
    '"start" and "end": the seconds at which that begins and ends, read from the stated times.',
    `<${about.tag}>\n${asData(about.text)}\n</${about.tag}>`,
  ].join('\n');
  let spacingSec = lengthOf(span);
  const parts = async (budget: PromptBudget) => {
    budget.require(instructions);
    const maxFrames = Math.min(MOST_STILLS, Math.ceil(lengthOf(span) * STILLS_PER_SEC));
    const kind = lengthOf(span) > LONGEST_DENSE_SEC ? 'frames' : 'stills';
    const media = await readFootage(context.recording, { span, kind, maxFrames, share: 0.85 }, budget, {
      ...work,
      limits: services.settings.limits,
    });
    const times = [span.start, ...frameTimesOf(media), span.end];
    spacingSec = Math.min(lengthOf(span) / 8, Math.max(...times.slice(1).map((time, i) => time - (times[i] ?? time))));
    return [...media, budget.section('transcript', passages.map(lineOf)), instructions];
  };
  const request = { system: SYSTEM, parts, schema, maxTokens: 640, span, affinity: context.recording.id };
  const { value, report, examined } = await callModel(modelOf(services), request, work);

  const { start, end } = value;
  const quote = oneLine(value.seen);
  const placed = start <= end && start >= span.start - 1 && start < span.end && end <= span.end + 1;
  const moment = clampSpan(
    { start: roundSec(start), end: roundSec(Math.max(end, start + Math.min(1, spacingSec))) },
    span,
  );
  const described = about.tag === 'claim' ? sharedKeywords(about.text, quote) > 0 : quote !== '';
  const citation: Citation | undefined =
    placed && described && lengthOf(moment) > 0 ? { ...moment, quote, source: 'frames', verified: true } : undefined;
  return { value, citation, spacingSec, examined, report };
}

export function look(
  services: AgentServices,
  context: AnswerContext,
  { span, claim, query }: Look,
  work: WorkContext,
): Promise<LookResult> {
  const about = claim
    ? ({ tag: 'claim', text: claim } as const)
    : ({ tag: 'query', text: query || context.question.query } as const);
  const instructions = [
    `"seen": what you see and hear that bears on the ${about.tag} below, in its language.`,
    `"found": true only if this span ${claim ? 'shows or says what the claim states' : 'holds the answer'}.`,
  ].join('\n');
  const looking = lookClosely(services, context, { span, about, instructions, schema: lookSchema }, work).then(
    ({ value: { found, seen }, report, citation: account, ...more }): LookResult => {
      const citation = found ? account : undefined;
      return {
        ...report,
        ...more,
        found,
        citation,
        seen: [citation && spanLabel(citation), oneLine(seen)].filter(Boolean).join(' '),
      };
    },
  );
  return withFallback(`A look at ${formatSpan(span)} failed`, looking, (seen) => ({
    seen,
    found: false,
    spacingSec: lengthOf(span),
    failed: true,
  }));
}
