import { SonicError } from '../src/domain/errors.js';
import { findSubtitles } from '../src/transcripts/find-subtitles.js';
import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export function createReadSubtitles(services: ActivityServices): WindowActivity {
  return windowActivity(services, async ({ recording, subtitles, layer }, _, work) => {
    const found = await findSubtitles(recording, subtitles, { ...work, limits: services.settings.limits });
    if (found?.key !== layer.key)
      throw new SonicError(`The subtitles of ${recording.name} changed during the run. Run the command again.`);
    return { content: { ...(await found.read()), evidence: {} } };
  });
}
