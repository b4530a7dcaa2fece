import type { AnswerContext, Move } from '../../domain/answer-context.js';
import type { Draft, Statement } from '../../domain/draft.js';
import type { Layer } from '../../domain/passage.js';
import type { Recording } from '../../domain/recording.js';
import type { StepReport } from '../../domain/run.js';
import type { WorkContext } from '../../domain/work-context.js';
import type { ThreadTurn } from '../../store/threads.js';
import type { AgentServices } from '../services.js';
import type { AnswerScore } from '../steps/score.js';

/** The steps that every engine has. A workflow takes the others only if its plan's abilities allow them. */
export interface Engine {
  /** The layer of captions that it would make of a recording, if any. */
  captionLayer(services: AgentServices, recording: Recording, work: WorkContext): Promise<Layer | undefined>;
  /** A draft, given what the reasoning loop has found. */
  answer(
    services: AgentServices,
    context: AnswerContext,
    moves: Move[],
    work: WorkContext,
  ): Promise<StepReport & { draft: Draft }>;
  /** Tests a statement against the span that it cites. */
  checkClaim(
    services: AgentServices,
    context: AnswerContext,
    statement: Statement,
    work: WorkContext,
  ): Promise<StepReport & { statement: Statement; refuted: boolean }>;
  score(services: AgentServices, context: AnswerContext, draft: Draft, work: WorkContext): Promise<AnswerScore>;
  /** A thread's summary, with some more turns folded into it. */
  summarizeTurns(services: AgentServices, summary: string, turns: ThreadTurn[], work: WorkContext): Promise<string>;
}
