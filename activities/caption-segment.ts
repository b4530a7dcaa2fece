import { captionWindow } from '../src/agent/steps/caption.js';
import type { StepReport } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export async function captionSegment(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
): Promise<StepReport> {
  return makeWindow(services, input, (span) => captionWindow(services, input.recording, span, work));
}
