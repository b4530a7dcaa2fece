import { consultIndex } from '../src/agent/steps/reasoning.js';
import type { AnswerContext, Move } from '../src/domain/answer-context.js';
import type { StepReport } from '../src/domain/run.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

export type Consult = (input: AnswerContext & { move: Move }) => Promise<StepReport & { move: Move }>;

/** Searches or reads the index for the reasoning loop. */
export function createConsult(services: ActivityServices): Consult {
  return (input) =>
    runActivity(input, async (work) => ({ move: await consultIndex(services, input, input.move, work) }));
}
