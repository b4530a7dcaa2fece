import { SonicError } from '../src/domain/errors.js';
import type { Layer } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { IndexHints } from '../src/domain/request.js';
import type { StepReport } from '../src/domain/run.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { findSubtitles } from '../src/transcripts/find-subtitles.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

export async function subtitlesLayer(
  { settings }: ActivityServices,
  { recording, subtitles }: IndexHints & { recording: Recording },
  work: WorkContext,
): Promise<Layer | undefined> {
  if (!settings.perception.subtitles && !subtitles) return undefined;
  const found = await findSubtitles(recording, subtitles, { ...work, limits: settings.limits });
  return found && { source: 'subtitles', key: found.key, grid: { durationSec: recording.durationSec, count: 1 } };
}

export async function readSubtitles(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
): Promise<StepReport> {
  const { recording, subtitles, layer } = input;
  return makeWindow(services, input, async () => {
    const found = await findSubtitles(recording, subtitles, { ...work, limits: services.settings.limits });
    if (found?.key !== layer.key)
      throw new SonicError(`The subtitles of ${recording.name} changed during the run. Run the command again.`);
    return { content: { ...(await found.read()), evidence: {} } };
  });
}
