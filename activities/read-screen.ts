import type { StepReport } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export async function readScreen(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
): Promise<StepReport> {
  return makeWindow(services, input, work, async (span) => {
    const { passages } = await services.perception.readScreen(input.recording, span, work);
    return { content: { passages, evidence: {} } };
  });
}
