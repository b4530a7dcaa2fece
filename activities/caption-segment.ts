import { captionWindow } from '../src/agent/steps/caption.js';
import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export function createCaptionSegment(services: ActivityServices): WindowActivity {
  return windowActivity(services, ({ recording }, span, work) => captionWindow(services, recording, span, work));
}
