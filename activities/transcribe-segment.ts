import type { StepReport } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export async function transcribeSegment(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
): Promise<StepReport> {
  return makeWindow(services, input, async (span) => {
    const { passages, language, damaged } = await services.perception.transcribe(
      input.recording,
      span,
      input.language,
      work,
    );
    return { content: { passages, language, evidence: { damaged } } };
  });
}
