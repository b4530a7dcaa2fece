import { consult } from '../src/agent/steps/reasoning.js';
import type { Brief, Move } from '../src/domain/answer-context.js';
import type { Cost } from '../src/domain/run.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

export type Consult = (input: Brief & { move: Move }) => Promise<Cost & { move: Move }>;

/** Searches or reads the index for the reasoning loop. */
export function createConsult(agent: Dependencies): Consult {
  return (input) => attend(input, async (task) => ({ move: await consult(agent, input, input.move, task) }));
}
