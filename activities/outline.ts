import { divideIntoChapters } from '../src/agent/steps/summarize.js';
import type { AnswerContext } from '../src/domain/answer-context.js';
import type { StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** Divides the range of a summary into chapters. */
export async function outline(
  services: ActivityServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<StepReport & { chapters: Span[][] }> {
  return { chapters: await divideIntoChapters(services, context, work) };
}
