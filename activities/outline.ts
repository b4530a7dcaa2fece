import { divide } from '../src/agent/steps/summarize.js';
import type { Brief } from '../src/domain/answer-context.js';
import type { Cost } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import { attend } from './runner/run-activity.js';
import type { Dependencies } from './runner/services.js';

export type Outline = (brief: Brief) => Promise<Cost & { chapters: Span[][] }>;

export function createOutline(agent: Dependencies): Outline {
  return (brief) => attend(brief, async (task) => ({ chapters: await divide(agent, brief, task) }));
}
