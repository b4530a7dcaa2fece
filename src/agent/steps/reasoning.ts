import { z } from 'zod';
import { type AnswerContext, actions, type Move } from '../../domain/answer-context.js';
import type { StepReport } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, lengthOf } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { actionHistorySection, passagesOf } from '../prompts/action-history.js';
import { withFallback } from '../prompts/call-model.js';
import { spanLabel } from '../prompts/index-text.js';
import { secondsSchema } from '../prompts/instructions.js';
import { type AgentServices, passagesIn } from '../services.js';
import { askText } from './ask-text.js';

const LONGEST_LOOK_SEC = 120;
const SEARCH_HITS = 6;

const thoughtSchema = z.object({ thought: z.string().max(500) }).meta({ title: 'thought' });
const moveSchema = z
  .object({
    thought: z.string().max(300),
    action: z.enum(actions),
    text: z.string().max(200),
    start: secondsSchema,
    end: secondsSchema,
  })
  .meta({ title: 'action' });

const TOOLS = [
  'overview: read an outline of the whole recording.',
  'search: find the passages that match "text".',
  'read: read what is said and shown from "start" to "end".',
  `look: watch and hear "start" to "end" closely (${LONGEST_LOOK_SEC} seconds at most), to find out "text".`,
];

function think(
  services: AgentServices,
  context: AnswerContext,
  instructions: string,
  work: WorkContext,
): Promise<StepReport & { thought: string }> {
  const thinking = askText(
    services,
    context,
    `${instructions} Reply in JSON, with two or three sentences in "thought".`,
    thoughtSchema,
    768,
    work,
  );
  return withFallback(
    'A reasoning step failed',
    thinking.then(({ value, report }) => ({ ...report, thought: oneLine(value.thought) })),
    () => ({ thought: '' }),
  );
}

export function understand(
  services: AgentServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<StepReport & { thought: string }> {
  return think(
    services,
    context,
    'Do not answer yet. Say what exactly is asked, and what would have to be seen or heard to prove an answer.',
    work,
  );
}

export function planApproach(
  services: AgentServices,
  context: AnswerContext,
  goal: string,
  work: WorkContext,
): Promise<StepReport & { thought: string }> {
  return think(
    services,
    context,
    `Your goal: ${goal}\nYou can use these actions:\n${TOOLS.join('\n')}\nDo not answer yet. Say which you will use, in which order.`,
    work,
  );
}

export interface ReasoningState {
  goal: string;
  approach: string;
  moves: Move[];
  movesLeft: number;
}

/** The model's next action. One that makes no sense comes back marked as failed, for the model to read next time. */
export async function chooseMove(
  services: AgentServices,
  context: AnswerContext,
  { goal, approach, moves, movesLeft }: ReasoningState,
  work: WorkContext,
): Promise<StepReport & { move: Move }> {
  const instructions = [
    `Your goal: ${goal}\nYour plan: ${approach}\nChoose your next action; you have ${movesLeft} left.`,
    ...TOOLS,
    ...(context.mayAsk ? ['ask: put "text" to the person, only if the question is ambiguous.'] : []),
    'answer: stop, because you have the evidence or know that there is none.',
    'Reply in JSON with "thought", "action", "text", "start" and "end". Use "" and 0 where the action needs none.',
  ].join('\n');
  const passages = await passagesIn(services, context);
  const deciding = askText(services, context, instructions, moveSchema, 768, work, (budget) =>
    actionHistorySection(services, context, passages, moves, budget, 1),
  );
  return withFallback(
    'A reasoning step failed',
    deciding.then(({ value, report }) => ({ ...report, move: checkMove(value, context, moves) })),
    (reason) => ({ move: { thought: '', action: 'answer', text: '', failed: true, note: reason } }),
  );
}

function checkMove(
  { action, start, end, ...words }: z.infer<typeof moveSchema>,
  { question, mayAsk }: AnswerContext,
  earlier: Move[],
): Move {
  const timed = action === 'read' || action === 'look';
  const span = timed ? clampSpan({ start, end }, question.range) : undefined;
  const text = action === 'read' || action === 'overview' ? '' : oneLine(words.text);
  const move: Move = { thought: oneLine(words.thought), action, text, span };
  const refuse = (note: string): Move => ({ ...move, span: undefined, failed: true, note });
  if (span && lengthOf(span) <= 0) return refuse(`${start} to ${end} is no range inside ${spanLabel(question.range)}.`);
  if (span && action === 'look' && lengthOf(span) > LONGEST_LOOK_SEC)
    return refuse(`A look covers ${LONGEST_LOOK_SEC} seconds at most. Search or read first.`);
  if ((action === 'search' || action === 'ask') && text === '') return refuse('This action needs "text".');
  if (action === 'ask' && !mayAsk) return refuse('Nobody is there to ask. Take the likeliest reading.');
  const same = (other: Move): boolean =>
    !other.failed && JSON.stringify([other.action, other.text, other.span]) === JSON.stringify([action, text, span]);
  return earlier.some(same) ? refuse('You have done exactly this already.') : move;
}

/** Carries out an action that needs the index alone. */
export async function consultIndex(
  services: AgentServices,
  context: AnswerContext,
  move: Move,
  work: WorkContext,
): Promise<Move> {
  if (move.action === 'search') {
    const hits = await services.search.within(
      context.index,
      move.text,
      { range: context.question.range, limit: SEARCH_HITS },
      work,
    );
    return { ...move, hits: hits.map(({ start, end }) => ({ start, end })), note: `${hits.length} matches.` };
  }
  return { ...move, note: `${passagesOf(move, await passagesIn(services, context)).length} passages.` };
}
