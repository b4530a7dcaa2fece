import { planLibrary as plan } from '../../src/agent/library/plan-library.js';
import type { LibraryRequest } from '../../src/domain/library.js';
import type { LibraryPlan } from '../../src/domain/library-plan.js';
import type { StepReport } from '../../src/domain/run.js';
import type { Caller, WorkContext } from '../../src/domain/work-context.js';
import type { ActivityServices } from '../runner/services.js';

/** Reads a question over many recordings, and finds those that matter. */
export function planLibrary(
  services: ActivityServices,
  { request, thread }: Caller & { request: LibraryRequest; thread?: string },
  work: WorkContext,
): Promise<StepReport & { plan: LibraryPlan }> {
  return plan(services, request, thread, work);
}
