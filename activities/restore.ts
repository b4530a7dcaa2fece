import { type Restored, restoreSteps } from '../src/agent/planning/fork.js';
import { NotFoundError } from '../src/domain/errors.js';
import type { AnalyzeRequest, Fork } from '../src/domain/request.js';
import type { Caller } from '../src/domain/work-context.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

export type Restore = (input: Caller & { request: AnalyzeRequest; fork: Fork }) => Promise<Restored>;

/** Loads the steps that a fork takes over. */
export function createRestore(services: ActivityServices): Restore {
  return ({ request, fork, ...caller }) =>
    runActivity(caller, async () => {
      const original = await services.runs.read(fork.run);
      if (!original) throw new NotFoundError(`There is no run ${fork.run} to fork.`);
      return restoreSteps(original, request, fork, services);
    });
}
