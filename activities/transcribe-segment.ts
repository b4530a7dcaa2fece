import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { Dependencies } from './runner/services.js';

export function createTranscribeSegment(dependencies: Dependencies): WindowActivity {
  return windowActivity(dependencies, async (input, span, task) => {
    const { passages, language, damaged } = await dependencies.perception.transcribe(
      input.recording,
      span,
      input.language,
      task,
    );
    return { part: { passages, language, evidence: { damaged } } };
  });
}
