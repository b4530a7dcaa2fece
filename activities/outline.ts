import { readChaptersWhole } from '../src/agent/steps/chapters.js';
import { divideIntoChapters } from '../src/agent/steps/summarize.js';
import type { AnswerContext, Digest } from '../src/domain/answer-context.js';
import type { StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ActivityServices } from './runner/services.js';

/** Divides the range of a summary into chapters. With `digests`, they are summarised already. */
export async function outline(
  services: ActivityServices,
  context: AnswerContext,
  work: WorkContext,
): Promise<StepReport & { chapters: Span[][]; digests?: Digest[] }> {
  const read = await readChaptersWhole(services, context, work);
  const chapters = read.digests?.map(({ start, end }) => [{ start, end }]);
  return { ...read, chapters: chapters ?? (await divideIntoChapters(services, context, work)) };
}
