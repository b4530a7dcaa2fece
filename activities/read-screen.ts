import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export function createReadScreen(services: ActivityServices): WindowActivity {
  return windowActivity(services, async ({ recording }, span, work) => {
    const { passages } = await services.perception.readScreen(recording, span, work);
    return { content: { passages, evidence: {} } };
  });
}
