import { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { Statement } from '../../domain/draft.js';
import type { Citation } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, formatSpan, lengthOf, roundSec, type Span, widen } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { sharedKeywords } from '../citations/ground-claim.js';
import { callModel, withFallback } from '../prompts/call-model.js';
import { frameTimesOf, readFootage } from '../prompts/footage.js';
import { lineOf, spanLabel } from '../prompts/index-text.js';
import { SYSTEM, secondsSchema } from '../prompts/instructions.js';
import { asData, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, modelOf, passagesIn } from '../services.js';

/** A look either tests a claim or answers a query. */
export interface Look {
  span: Span;
  claim?: string;
  query?: string;
}

export interface LookResult extends StepReport {
  seen: string;
  found: boolean;
  /** Set when the look confirmed the claim. */
  citation?: Citation;
  /** The widest gap between the stills. */
  spacingSec: number;
  failed?: boolean;
}

/** Over a minute, 32 stills leave no gap in which an event of two seconds could hide. */
const MOST_STILLS = 32;
const STILLS_PER_SEC = 4;
/** Beyond this, decoding every frame costs more than the look is worth, and keyframes stand in. */
const LONGEST_DENSE_SEC = 120;

const lookSchema = z
  .object({ seen: z.string().max(400), found: z.boolean(), start: secondsSchema, end: secondsSchema })
  .meta({ title: 'look' });

/** Shows the model one span alone: timed stills, the sound, and the words said and shown. Captions are left out, being its own. */
export async function look(
  services: AgentServices,
  context: AnswerContext,
  { span, claim, query }: Look,
  work: WorkContext,
): Promise<LookResult> {
  const passages = (await passagesIn(services, context, span)).filter(({ source }) => source !== 'caption');
  const instructions = [
    `This is ${spanLabel(span)} of the recording. Judge by it alone. Reply in JSON.`,
    `"seen": what you see and hear that bears on the ${claim ? 'claim, in the language of the claim' : 'question'}.`,
    `"found": true only if this span ${claim ? 'shows or says what the claim states' : 'holds the answer'}.`,
    '"start" and "end": the seconds at which that begins and ends, read from the stated times.',
    claim ? `\nClaim: ${asData(claim)}` : `\nQuestion: ${asData(query || context.question.query)}`,
  ].join(' ');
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
  const request = { system: SYSTEM, parts, schema: lookSchema, maxTokens: 640, span, affinity: context.recording.id };

  const looking = callModel(modelOf(services), request, work).then(
    ({ value: { found, start, end, ...said }, report }): LookResult => {
      const seen = oneLine(said.seen);
      // A bare "true" is not enough: the model must also place the thing inside the span, and describe it.
      const placed = start <= end && start >= span.start - 1 && start < span.end && end <= span.end + 1;
      const moment = clampSpan(
        { start: roundSec(start), end: roundSec(Math.max(end, start + Math.min(1, spacingSec))) },
        span,
      );
      const confirmed =
        found && placed && lengthOf(moment) > 0 && claim !== undefined && sharedKeywords(claim, seen) > 0;
      const citation: Citation | undefined = confirmed
        ? { ...moment, quote: seen, source: 'frames', verified: true }
        : undefined;
      return {
        ...report,
        seen: found && placed && !claim ? `${spanLabel(moment)} ${seen}` : seen,
        found,
        citation,
        spacingSec,
      };
    },
  );
  return withFallback(`A look at ${formatSpan(span)} failed`, looking, (seen) => ({
    seen,
    found: false,
    spacingSec,
    failed: true,
  }));
}

const CHECK_MARGIN_SEC = 2;

/** Tests a claim against the media of the span that it cites. */
export async function checkClaim(
  services: AgentServices,
  context: AnswerContext,
  statement: Statement,
  work: WorkContext,
): Promise<StepReport & { statement: Statement; refuted: boolean }> {
  const cited = statement.citation;
  if (!cited) return { statement: { ...statement, unconfirmed: true }, refuted: false };
  const span = clampSpan(widen(cited, CHECK_MARGIN_SEC), { start: 0, end: context.recording.durationSec });
  const looked = await look(services, context, { span, claim: statement.text }, work);
  const { found, failed, citation, usage, evidence, warnings, warning_codes } = looked;
  const report = { usage, evidence, warnings, warning_codes };
  if (!citation)
    return {
      ...report,
      statement: { ...statement, unconfirmed: true, support: statement.support * 0.7 },
      refuted: !found && !failed,
    };
  const support =
    Math.max(0.7, statement.support) +
    (1 - Math.max(0.7, statement.support)) * (0.3 + 0.5 * sharedKeywords(statement.text, citation.quote));
  return {
    ...report,
    statement: { text: statement.text, citation: cited.verified ? cited : citation, support },
    refuted: false,
  };
}
