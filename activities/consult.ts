import { consult } from '../src/agent/deliberate.js';
import type { Brief, Move } from '../src/domain/brief.js';
import type { Cost } from '../src/domain/run.js';
import { attend, type Dependencies } from './activity.js';

export type Consult = (input: Brief & { move: Move }) => Promise<Cost & { move: Move }>;

/** Searches or reads the index for the reasoning loop. */
export function createConsult(agent: Dependencies): Consult {
  return (input) => attend(input, async (task) => ({ move: await consult(agent, input, input.move, task) }));
}
