import { type Restored, restore } from '../src/agent/planning/fork.js';
import { NotFoundError } from '../src/domain/errors.js';
import type { AnalyzeRequest, Fork } from '../src/domain/request.js';
import type { Caller } from '../src/domain/work-context.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

export type Restore = (input: Caller & { request: AnalyzeRequest; fork: Fork }) => Promise<Restored>;

/** Loads the steps that a fork takes over. */
export function createRestore(dependencies: Dependencies): Restore {
  return ({ request, fork, ...caller }) =>
    attend(caller, async () => {
      const original = await dependencies.runs.read(fork.run);
      if (!original) throw new NotFoundError(`There is no run ${fork.run} to fork.`);
      return restore(original, request, fork, dependencies);
    });
}
