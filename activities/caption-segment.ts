import { caption } from '../src/agent/steps/caption.js';
import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { Dependencies } from './runner/services.js';

export function createCaptionSegment(dependencies: Dependencies): WindowActivity {
  return windowActivity(dependencies, ({ recording }, span, task) => caption(dependencies, recording, span, task));
}
