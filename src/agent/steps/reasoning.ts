import type { AnswerContext, DraftTurn, Move } from '../../domain/answer-context.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, lengthOf } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { passagesOf } from '../prompts/action-history.js';
import { LONGEST_LOOK_SEC } from '../prompts/answer-instructions.js';
import { spanLabel } from '../prompts/index-text.js';
import { type AgentServices, passagesIn } from '../services.js';
import type { AskedMove } from './answer-reply.js';

const SEARCH_HITS = 6;

/** The actions that the model asked for. One that makes no sense is marked as failed, for the model to read next time. */
export function checkMoves(asked: readonly AskedMove[], context: AnswerContext, turn: DraftTurn): Move[] {
  const moves: Move[] = [];
  for (const move of asked) moves.push(checkMove(move, context, { ...turn, moves: [...(turn.moves ?? []), ...moves] }));
  return moves;
}

function checkMove(
  { action, start, end, ...words }: AskedMove,
  { question }: AnswerContext,
  { moves: earlier = [], lookedAtBy }: DraftTurn,
): Move {
  const timed = action === 'read' || action === 'look';
  const span = timed ? clampSpan({ start, end }, question.range) : undefined;
  const text = action === 'read' || action === 'overview' ? '' : oneLine(words.text);
  const move: Move = { thought: oneLine(words.thought), action, text, span };
  const refuse = (note: string): Move => ({ ...move, span: undefined, failed: true, note });
  if (action === 'look' && lookedAtBy === 'none') return refuse('You cannot look. Search or read instead.');
  if (span && lengthOf(span) <= 0) return refuse(`${start} to ${end} is no range inside ${spanLabel(question.range)}.`);
  if (span && action === 'look' && lengthOf(span) > LONGEST_LOOK_SEC)
    return refuse(`A look covers ${LONGEST_LOOK_SEC} seconds at most. Search or read first.`);
  if (action === 'search' && text === '') return refuse('This action needs "text".');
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
