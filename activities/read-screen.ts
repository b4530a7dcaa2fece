import type { Dependencies } from './activity.js';
import { type WindowActivity, windowActivity } from './window.js';

export function createReadScreen(dependencies: Dependencies): WindowActivity {
  return windowActivity(dependencies, async ({ recording }, span, task) => {
    const { passages } = await dependencies.perception.readScreen(recording, span, task);
    return { part: { passages, evidence: {} } };
  });
}
