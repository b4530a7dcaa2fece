import { consultIndex } from '../src/agent/steps/reasoning.js';
import type { AnswerContext, Move } from '../src/domain/answer-context.js';
import type { StepReport } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** Searches or reads the index for the reasoning loop. */
export async function consult(
  services: ActivityServices,
  input: AnswerContext & { move: Move },
  work: WorkContext,
): Promise<StepReport & { move: Move }> {
  return { move: await consultIndex(services, input, input.move, work) };
}
