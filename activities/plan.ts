import { makePlan } from '../src/agent/planning/plan.js';
import { memoryOf } from '../src/agent/steps/memory.js';
import type { Plan } from '../src/domain/answer-context.js';
import type { Recording } from '../src/domain/recording.js';
import type { AnalyzeRequest } from '../src/domain/request.js';
import type { StepReport } from '../src/domain/run.js';
import type { Caller } from '../src/domain/work-context.js';
import { Thread } from '../src/store/threads.js';
import type { ActivityServices } from './runner/services.js';

/** An activity rather than workflow code, so that a better reading of questions never breaks the replay of old runs. */
export async function plan(
  services: ActivityServices,
  { request, recording, thread }: Caller & { request: AnalyzeRequest; recording: Recording; thread?: string },
): Promise<StepReport & { plan: Plan }> {
  if (thread === undefined) return makePlan(request, recording, services);
  const past = await new Thread(services.store, recording.id, thread).recall();
  const previous = past.turns.findLast(({ span }) => span);
  return makePlan(request, recording, services, {
    memory: memoryOf(past),
    previousQuery: previous?.query,
    previousSpan: previous?.span,
  });
}
