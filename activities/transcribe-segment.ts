import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export function createTranscribeSegment(services: ActivityServices): WindowActivity {
  return windowActivity(services, async (input, span, work) => {
    const { passages, language, damaged } = await services.perception.transcribe(
      input.recording,
      span,
      input.language,
      work,
    );
    return { content: { passages, language, evidence: { damaged } } };
  });
}
