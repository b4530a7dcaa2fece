import { ENGINES } from '../src/agent/engines/engines.js';
import { type Combination, combine } from '../src/agent/library/combine.js';
import { decompose, type SubQuestion } from '../src/agent/steps/decompose.js';
import { type Look, type LookResult, look } from '../src/agent/steps/look.js';
import { summarize } from '../src/agent/steps/summarize.js';
import type { AnswerContext, Digest, DraftTurn, Move } from '../src/domain/answer-context.js';
import type { Draft } from '../src/domain/draft.js';
import type { Point } from '../src/domain/library-draft.js';
import type { StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** What each task takes beside the context, and what it gives. */
interface Tasks {
  answer: [DraftTurn, { draft: Draft }];
  look: [Look, LookResult];
  decompose: [unknown, { parts: SubQuestion[] }];
  summarize: [{ span: Span; parts?: Digest[] }, { digest: Digest }];
  combine: [Combination, { points: Point[] }];
  understand: [unknown, { thought: string }];
  approach: [unknown, { thought: string }];
  decide: [unknown, { move: Move }];
}

export type ReasonTask = keyof Tasks;
export type ReasonInput<K extends ReasonTask> = AnswerContext & { task: K } & Tasks[K][0];
export type ReasonOutput<K extends ReasonTask> = StepReport & Tasks[K][1];

const turnOf = ({ moves, movesLeft, mayView, views }: DraftTurn): DraftTurn => ({ moves, movesLeft, mayView, views });

const TASKS: {
  [K in ReasonTask]: (services: ActivityServices, input: ReasonInput<K>, work: WorkContext) => Promise<ReasonOutput<K>>;
} = {
  answer: (services, input, work) => ENGINES[input.engine].answer(services, input, turnOf(input), work),
  look: (services, input, work) => look(services, input, input, work),
  decompose,
  summarize: (services, input, work) => summarize(services, input, input.span, input.parts, work),
  combine: (services, input, work) => combine(services, input, input, work),
  // Release 1.0 took these as steps of their own. A run that it began passes on to `answer`, which now does all three.
  understand: async () => ({ thought: '' }),
  approach: async () => ({ thought: '' }),
  decide: async () => ({ move: { thought: '', action: 'answer', text: '' } }),
};

/** One step on the way to an answer: one model call at most. */
export function reason<K extends ReasonTask>(
  services: ActivityServices,
  input: ReasonInput<K>,
  work: WorkContext,
): Promise<ReasonOutput<K>> {
  return TASKS[input.task as K](services, input, work);
}
