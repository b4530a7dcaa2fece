import { SonicError } from '../src/domain/errors.js';
import { findSubtitles } from '../src/transcripts/find-subtitles.js';
import { type WindowActivity, windowActivity } from './runner/make-window.js';
import type { Dependencies } from './runner/services.js';

export function createReadSubtitles(dependencies: Dependencies): WindowActivity {
  return windowActivity(dependencies, async ({ recording, subtitles, layer }, _, task) => {
    const found = await findSubtitles(recording, subtitles, { ...task, limits: dependencies.settings.limits });
    if (found?.key !== layer.key)
      throw new SonicError(`The subtitles of ${recording.name} changed during the run. Run the command again.`);
    return { part: { ...(await found.read()), evidence: {} } };
  });
}
