import { checkQuote } from '../src/agent/engines/local-engine.js';
import { checkClaim } from '../src/agent/steps/look.js';
import { type AnswerScore, score } from '../src/agent/steps/score.js';
import type { AnswerContext } from '../src/domain/answer-context.js';
import type { Draft, Statement } from '../src/domain/draft.js';
import type { StepReport } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

interface Steps {
  claim: [{ statement: Statement }, { statement: Statement; refuted: boolean }];
  score: [{ draft: Draft }, AnswerScore];
}

export type Reflect = <K extends keyof Steps>(
  input: AnswerContext & { task: K } & Steps[K][0],
) => Promise<StepReport & Steps[K][1]>;

/** One check of a draft: a claim against its media, or the whole against the question. */
export function createReflect(services: ActivityServices): Reflect {
  const tasks: {
    [K in keyof Steps]: (input: AnswerContext & Steps[K][0], work: WorkContext) => Promise<StepReport & Steps[K][1]>;
  } = {
    claim: async (input, work) =>
      input.engine === 'local'
        ? { statement: await checkQuote(services, input, input.statement), refuted: false }
        : checkClaim(services, input, input.statement, work),
    score: (input, work) => score(services, input, input.draft, work),
  };
  return <K extends keyof Steps>(input: AnswerContext & { task: K } & Steps[K][0]) =>
    runActivity(input, (work) => tasks[input.task as K](input, work));
}
