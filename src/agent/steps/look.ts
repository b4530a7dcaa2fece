import { z } from 'zod';
import type { Brief } from '../../domain/answer-context.js';
import type { Statement } from '../../domain/draft.js';
import type { Citation } from '../../domain/passage.js';
import type { Cost } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, formatSpan, lengthOf, roundSec, type Span, widen } from '../../domain/time.js';
import type { Task } from '../../domain/work-context.js';
import { sharedKeywords } from '../citations/ground-claim.js';
import { inquire, orElse } from '../prompts/call-model.js';
import { footage, frameTimesOf } from '../prompts/footage.js';
import { lineOf, spanLabel } from '../prompts/index-text.js';
import { SYSTEM, secondsSchema } from '../prompts/instructions.js';
import { asData, type Room } from '../prompts/prompt-budget.js';
import { type Agent, modelOf, passagesIn } from '../services.js';

/** A look either tests a claim or answers a query. */
export interface Look {
  span: Span;
  claim?: string;
  query?: string;
}

export interface Sighting extends Cost {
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

const sightingSchema = z
  .object({ seen: z.string().max(400), found: z.boolean(), start: secondsSchema, end: secondsSchema })
  .meta({ title: 'look' });

/** Shows the model one span alone: timed stills, the sound, and the words said and shown. Captions are left out, being its own. */
export async function look(agent: Agent, brief: Brief, { span, claim, query }: Look, task: Task): Promise<Sighting> {
  const passages = (await passagesIn(agent, brief, span)).filter(({ source }) => source !== 'caption');
  const instructions = [
    `This is ${spanLabel(span)} of the recording. Judge by it alone. Reply in JSON.`,
    `"seen": what you see and hear that bears on the ${claim ? 'claim, in the language of the claim' : 'question'}.`,
    `"found": true only if this span ${claim ? 'shows or says what the claim states' : 'holds the answer'}.`,
    '"start" and "end": the seconds at which that begins and ends, read from the stated times.',
    claim ? `\nClaim: ${asData(claim)}` : `\nQuestion: ${asData(query || brief.question.query)}`,
  ].join(' ');
  let spacingSec = lengthOf(span);
  const parts = async (room: Room) => {
    room.require(instructions);
    const maxFrames = Math.min(MOST_STILLS, Math.ceil(lengthOf(span) * STILLS_PER_SEC));
    const kind = lengthOf(span) > LONGEST_DENSE_SEC ? 'frames' : 'stills';
    const media = await footage(brief.recording, { span, kind, maxFrames, share: 0.85 }, room, {
      ...task,
      limits: agent.settings.limits,
    });
    const times = [span.start, ...frameTimesOf(media), span.end];
    spacingSec = Math.min(lengthOf(span) / 8, Math.max(...times.slice(1).map((time, i) => time - (times[i] ?? time))));
    return [...media, room.section('transcript', passages.map(lineOf)), instructions];
  };
  const inquiry = { system: SYSTEM, parts, schema: sightingSchema, maxTokens: 640, span, affinity: brief.recording.id };

  const looking = inquire(modelOf(agent), inquiry, task).then(
    ({ value: { found, start, end, ...said }, cost }): Sighting => {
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
        ...cost,
        seen: found && placed && !claim ? `${spanLabel(moment)} ${seen}` : seen,
        found,
        citation,
        spacingSec,
      };
    },
  );
  return orElse(`A look at ${formatSpan(span)} failed`, looking, (seen) => ({
    seen,
    found: false,
    spacingSec,
    failed: true,
  }));
}

const CHECK_MARGIN_SEC = 2;

/** Tests a claim against the media of the span that it cites. */
export async function checkClaim(
  agent: Agent,
  brief: Brief,
  statement: Statement,
  task: Task,
): Promise<Cost & { statement: Statement; refuted: boolean }> {
  const cited = statement.citation;
  if (!cited) return { statement: { ...statement, unconfirmed: true }, refuted: false };
  const span = clampSpan(widen(cited, CHECK_MARGIN_SEC), { start: 0, end: brief.recording.durationSec });
  const { found, failed, citation, usage, evidence, warnings } = await look(
    agent,
    brief,
    { span, claim: statement.text },
    task,
  );
  const cost = { usage, evidence, warnings };
  if (!citation)
    return {
      ...cost,
      statement: { ...statement, unconfirmed: true, support: statement.support * 0.7 },
      refuted: !found && !failed,
    };
  const support =
    Math.max(0.7, statement.support) +
    (1 - Math.max(0.7, statement.support)) * (0.3 + 0.5 * sharedKeywords(statement.text, citation.quote));
  return {
    ...cost,
    statement: { text: statement.text, citation: cited.verified ? cited : citation, support },
    refuted: false,
  };
}
