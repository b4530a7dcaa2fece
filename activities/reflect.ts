import { checkQuote } from '../src/agent/engines/local-engine.js';
import { checkClaim } from '../src/agent/steps/look.js';
import { type Opinion, score } from '../src/agent/steps/score.js';
import type { Brief } from '../src/domain/answer-context.js';
import type { Draft, Statement } from '../src/domain/draft.js';
import type { Cost } from '../src/domain/run.js';
import type { Task } from '../src/domain/work-context.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

interface Tasks {
  claim: [{ statement: Statement }, { statement: Statement; refuted: boolean }];
  score: [{ draft: Draft }, Opinion];
}

export type Reflect = <K extends keyof Tasks>(input: Brief & { task: K } & Tasks[K][0]) => Promise<Cost & Tasks[K][1]>;

/** One check of a draft: a claim against its media, or the whole against the question. */
export function createReflect(agent: Dependencies): Reflect {
  const tasks: { [K in keyof Tasks]: (input: Brief & Tasks[K][0], task: Task) => Promise<Cost & Tasks[K][1]> } = {
    claim: async (input, task) =>
      input.engine === 'local'
        ? { statement: await checkQuote(agent, input, input.statement), refuted: false }
        : checkClaim(agent, input, input.statement, task),
    score: (input, task) => score(agent, input, input.draft, task),
  };
  return <K extends keyof Tasks>(input: Brief & { task: K } & Tasks[K][0]) =>
    attend(input, (task) => tasks[input.task as K](input, task));
}
