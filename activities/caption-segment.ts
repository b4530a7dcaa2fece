import { spokenIn } from '../src/agent/local/quotes.js';
import { captionWindow } from '../src/agent/steps/caption.js';
import type { Passage } from '../src/domain/passage.js';
import type { StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import { windowsIn } from '../src/domain/windows.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { applyCorrections } from '../src/store/corrections/apply.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export async function captionSegment(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
): Promise<StepReport> {
  const { recording, transcripts = [] } = input;
  const spoken = async (span: Span): Promise<Passage[]> => {
    const windows = transcripts.flatMap((layer) =>
      windowsIn(layer.grid, span).map((window) => services.store.readWindow(recording.id, layer, window)),
    );
    const heard = (await Promise.all(windows)).flatMap((content) => content?.passages ?? []);
    return spokenIn(applyCorrections(heard, await services.store.corrections(recording.id)).lines, span);
  };
  return makeWindow(services, input, work, (span) =>
    captionWindow(services, recording, span, () => spoken(span), work),
  );
}
