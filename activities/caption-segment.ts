import { caption } from '../src/agent/caption.js';
import type { Dependencies } from './activity.js';
import { type WindowActivity, windowActivity } from './window.js';

export function createCaptionSegment(dependencies: Dependencies): WindowActivity {
  return windowActivity(dependencies, ({ recording }, span, task) => caption(dependencies, recording, span, task));
}
