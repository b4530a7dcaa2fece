import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { Dependencies } from './runner/services.js';

export function createReadScreen(dependencies: Dependencies): WindowActivity {
  return windowActivity(dependencies, async ({ recording }, span, task) => {
    const { passages } = await dependencies.perception.readScreen(recording, span, task);
    return { part: { passages, evidence: {} } };
  });
}
