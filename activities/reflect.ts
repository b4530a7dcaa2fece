import { checkEdited } from '../src/agent/citations/check-edited.js';
import { ENGINES } from '../src/agent/engines/engines.js';
import { passagesIn } from '../src/agent/services.js';
import type { AnswerScore } from '../src/agent/steps/score.js';
import type { Check, CheckResult } from '../src/agent/steps/second-look.js';
import type { AnswerContext } from '../src/domain/answer-context.js';
import type { Draft } from '../src/domain/draft.js';
import type { StepReport } from '../src/domain/run.js';
import type { Statement } from '../src/domain/statement.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** What each task takes beside the context, and what it gives. */
interface Tasks {
  statements: [Check, CheckResult];
  /** Release 1.0's check of one statement. */
  claim: [{ statement: Statement }, { statement: Statement; refuted: boolean }];
  edit: [{ draft: Draft; earlier: Statement[] }, { draft: Draft }];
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
  statements: (services, input, work) => ENGINES[input.engine].checkStatements(services, input, input, work),
  claim: async (services, input, work) => {
    const check = { statements: [input.statement] };
    const {
      statements: [statement = input.statement],
      ...report
    } = await ENGINES[input.engine].checkStatements(services, input, check, work);
    return { ...report, statement, refuted: statement.removed ?? false };
  },
  edit: async (services, input) => {
    const { draft, earlier, recording, settings } = input;
    const passages = await passagesIn(services, input, { start: 0, end: recording.durationSec });
    const threshold = settings.review.confidence_threshold;
    return { draft: await checkEdited(draft, earlier, async () => ({ recording, passages }), threshold) };
  },
  score: (services, input, work) => ENGINES[input.engine].score(services, input, input.draft, work),
};

/** One check of a draft: a claim against its media, a person's text against the index, or the whole against the question. */
export function reflect<K extends ReflectTask>(
  services: ActivityServices,
  input: ReflectInput<K>,
  work: WorkContext,
): Promise<ReflectOutput<K>> {
  return TASKS[input.task as K](services, input, work);
}
