import { type Restored, restoreSteps } from '../src/agent/planning/fork.js';
import { NotFoundError } from '../src/domain/errors.js';
import type { AnalyzeRequest, Fork } from '../src/domain/request.js';
import type { Caller } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** Loads the steps that a fork takes over. */
export async function restore(
  services: ActivityServices,
  { request, fork }: Caller & { request: AnalyzeRequest; fork: Fork },
): Promise<Restored> {
  const original = await services.runs.read(fork.run);
  if (!original) throw new NotFoundError(`There is no run ${fork.run} to fork.`);
  return restoreSteps(original, request, fork, services);
}
