import { ENGINES } from '../src/agent/engines/engines.js';
import type { AnswerScore } from '../src/agent/steps/score.js';
import type { AnswerContext } from '../src/domain/answer-context.js';
import type { Draft, Statement } from '../src/domain/draft.js';
import type { StepReport } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** What each task takes beside the context, and what it gives. */
interface Tasks {
  claim: [{ statement: Statement }, { statement: Statement; refuted: boolean }];
  score: [{ draft: Draft }, AnswerScore];
}

export type ReflectTask = keyof Tasks;
export type ReflectInput<K extends ReflectTask> = AnswerContext & { task: K } & Tasks[K][0];
export type ReflectOutput<K extends ReflectTask> = StepReport & Tasks[K][1];

const TASKS: {
  [K in ReflectTask]: (
    services: ActivityServices,
    input: ReflectInput<K>,
    work: WorkContext,
  ) => Promise<ReflectOutput<K>>;
} = {
  claim: (services, input, work) => ENGINES[input.engine].checkClaim(services, input, input.statement, work),
  score: (services, input, work) => ENGINES[input.engine].score(services, input, input.draft, work),
};

/** One check of a draft: a claim against its media, or the whole against the question. */
export function reflect<K extends ReflectTask>(
  services: ActivityServices,
  input: ReflectInput<K>,
  work: WorkContext,
): Promise<ReflectOutput<K>> {
  return TASKS[input.task as K](services, input, work);
}
