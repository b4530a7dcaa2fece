import { findOnPath } from '../../src/process/find-on-path.js';

export const CHROMIUM =
  process.env.CHROMIUM_PATH ??
  ['chromium', 'chromium-browser', 'google-chrome'].map((name) => findOnPath(name)).find(Boolean);
