import type { AnswerContext, DraftTurn } from '../../domain/answer-context.js';
import type { Draft } from '../../domain/draft.js';
import type { Layer } from '../../domain/passage.js';
import type { Recording } from '../../domain/recording.js';
import type { StepReport } from '../../domain/run.js';
import type { WorkContext } from '../../domain/work-context.js';
import type { ThreadTurn } from '../../store/threads.js';
import type { AgentServices } from '../services.js';
import type { AnswerScore } from '../steps/score.js';
import type { Check, CheckResult } from '../steps/second-look.js';

/** The steps that every engine has. A workflow takes the others only if its plan's abilities allow them. */
export interface Engine {
  /** The layer of captions that it would make of a recording, if any. */
  captionLayer(services: AgentServices, recording: Recording, work: WorkContext): Promise<Layer | undefined>;
  /** A draft, or what the engine wants to see or do first, if the turn lets it ask. */
  answer(
    services: AgentServices,
    context: AnswerContext,
    turn: DraftTurn,
    work: WorkContext,
  ): Promise<StepReport & { draft: Draft }>;
  /** Tests statements against what they rest on. */
  checkStatements(
    services: AgentServices,
    context: AnswerContext,
    check: Check,
    work: WorkContext,
  ): Promise<CheckResult>;
  score(services: AgentServices, context: AnswerContext, draft: Draft, work: WorkContext): Promise<AnswerScore>;
  /** A thread's summary, with some more turns folded into it. */
  summarizeTurns(services: AgentServices, summary: string, turns: ThreadTurn[], work: WorkContext): Promise<string>;
}
