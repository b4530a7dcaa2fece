import { answerByExtraction } from '../src/agent/engines/local-engine.js';
import { answerWithModel } from '../src/agent/steps/answer.js';
import { decompose, type SubQuestion } from '../src/agent/steps/decompose.js';
import { type Look, type LookResult, look } from '../src/agent/steps/look.js';
import { chooseMove, planApproach, type ReasoningState, understand } from '../src/agent/steps/reasoning.js';
import { summarize } from '../src/agent/steps/summarize.js';
import type { AnswerContext, Digest, Move } from '../src/domain/answer-context.js';
import type { Draft } from '../src/domain/draft.js';
import type { StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

/** What each task takes beside the brief, and what it gives. */
interface Steps {
  answer: [{ moves?: Move[] }, { draft: Draft }];
  understand: [unknown, { thought: string }];
  approach: [{ goal: string }, { thought: string }];
  decide: [ReasoningState, { move: Move }];
  look: [Look, LookResult];
  decompose: [unknown, { parts: SubQuestion[] }];
  summarize: [{ span: Span; parts?: Digest[] }, { digest: Digest }];
}

export type Reason = <K extends keyof Steps>(
  input: AnswerContext & { task: K } & Steps[K][0],
) => Promise<StepReport & Steps[K][1]>;

/** One model call on the way to an answer. */
export function createReason(services: ActivityServices): Reason {
  const tasks: {
    [K in keyof Steps]: (input: AnswerContext & Steps[K][0], work: WorkContext) => Promise<StepReport & Steps[K][1]>;
  } = {
    answer: async (input, work) =>
      input.engine === 'local'
        ? { draft: await answerByExtraction(services, input, work) }
        : answerWithModel(services, input, input.moves ?? [], work),
    understand: (input, work) => understand(services, input, work),
    approach: (input, work) => planApproach(services, input, input.goal, work),
    decide: (input, work) => chooseMove(services, input, input, work),
    look: (input, work) => look(services, input, input, work),
    decompose: (input, work) => decompose(services, input, work),
    summarize: (input, work) => summarize(services, input, input.span, input.parts, work),
  };
  return <K extends keyof Steps>(input: AnswerContext & { task: K } & Steps[K][0]) =>
    runActivity(input, (work) => tasks[input.task as K](input, work));
}
