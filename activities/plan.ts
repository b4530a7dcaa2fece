import { makePlan } from '../src/agent/planning/plan.js';
import { memoryOf } from '../src/agent/steps/memory.js';
import type { Plan } from '../src/domain/answer-context.js';
import type { Recording } from '../src/domain/recording.js';
import type { AnalyzeRequest } from '../src/domain/request.js';
import type { Cost } from '../src/domain/run.js';
import type { Caller } from '../src/domain/work-context.js';
import { Thread } from '../src/store/threads.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

export type PlanActivity = (
  input: Caller & { request: AnalyzeRequest; recording: Recording; thread?: string },
) => Promise<Cost & { plan: Plan }>;

/** An activity rather than workflow code, so that a better reading of questions never breaks the replay of old runs. */
export function createPlan(dependencies: Dependencies): PlanActivity {
  return ({ request, recording, thread, ...caller }) =>
    attend(caller, async () => {
      if (thread === undefined) return makePlan(request, recording, dependencies);
      const past = await new Thread(dependencies.store, recording.id, thread).recall();
      const previous = past.turns.findLast(({ span }) => span);
      return makePlan(request, recording, dependencies, {
        memory: memoryOf(past),
        previousQuery: previous?.query,
        previousSpan: previous?.span,
      });
    });
}
