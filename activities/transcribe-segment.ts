import type { Layer } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { IndexHints } from '../src/domain/request.js';
import type { StepReport } from '../src/domain/run.js';
import { perceptionGrid } from '../src/domain/windows.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export async function speechLayer(
  { perception }: ActivityServices,
  { recording, language }: IndexHints & { recording: Recording },
): Promise<Layer> {
  return {
    source: 'speech',
    key: await perception.keyOf('speech', language),
    grid: perceptionGrid(recording.durationSec),
  };
}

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
