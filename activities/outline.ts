import { divideIntoChapters } from '../src/agent/steps/summarize.js';
import type { AnswerContext } from '../src/domain/answer-context.js';
import type { StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';

export type Outline = (context: AnswerContext) => Promise<StepReport & { chapters: Span[][] }>;

export function createOutline(services: ActivityServices): Outline {
  return (context) =>
    runActivity(context, async (work) => ({ chapters: await divideIntoChapters(services, context, work) }));
}
