import type { EngineName } from '../src/domain/engine.js';
import type { Media, Recording } from '../src/domain/recording.js';
import type { IndexRequest } from '../src/domain/request.js';
import { fileNameOf, type StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import { packWarnings, warningsOf } from '../src/domain/warnings.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { withAbsolutePaths } from '../src/files/paths.js';
import { givenRange } from '../src/question/given-range.js';
import { identify } from '../src/store/recording-id.js';
import { transcriptOr } from '../src/transcripts/transcript-alone.js';
import type { ActivityServices } from './runner/services.js';

/** Finds what the files hold, and the id under which their index is stored. */
export async function probe(
  { settings, store, engine, perception }: ActivityServices,
  input: Caller & { request: IndexRequest },
  work: WorkContext,
): Promise<StepReport & { recording: Recording; range: Span; engine: EngineName }> {
  const request = withAbsolutePaths(input.request);
  const { limits } = settings;
  const locateSpeech = (media: Media): Promise<Media> => perception.locateSpeech(media, request, work);
  const media = await transcriptOr(request, limits, () =>
    identify(store.home, request, { ...work, limits }, settings.perception.speech ? locateSpeech : undefined),
  );
  const range = givenRange(request, media.durationSec) ?? { start: 0, end: media.durationSec };
  const recording = { ...media, file: request.video ?? request.audio ?? '', name: fileNameOf(request) };
  return { recording, range, engine, ...packWarnings(warningsOf(media)) };
}
