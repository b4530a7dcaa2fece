import type { Layer } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { IndexHints } from '../src/domain/request.js';
import { lengthOf, type Span } from '../src/domain/time.js';
import type { Warning } from '../src/domain/warnings.js';
import { LONG_SEC, windowsOf } from '../src/domain/windows.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { mayAskWhoSpeaks } from '../src/question/speaker-mentions.js';
import { readSubtitles } from './read-subtitles.js';
import type { ActivityServices } from './runner/services.js';

export const NOT_TRANSCRIBED: Warning = {
  code: 'not_transcribed',
  message:
    'The subtitles match the sound, so it was not transcribed. `sonic index` does that, and tells the speakers apart.',
};

/** Whether a question can be answered from subtitles, and need not wait for a long transcription. It reads them to see. */
export async function subtitlesWillDo(
  services: ActivityServices,
  input: Caller & IndexHints & { recording: Recording; range: Span; query?: string },
  layers: Layer[],
  work: WorkContext,
): Promise<boolean> {
  const { store } = services;
  const { recording, range, query, speakers, vocabulary } = input;
  const [speech, subtitles] = ['speech', 'subtitles'].map((wanted) => layers.find(({ source }) => source === wanted));
  if (!speech || !subtitles || query === undefined || lengthOf(range) < LONG_SEC) return false;
  // These are about the transcription.
  if (speakers !== undefined || vocabulary !== undefined) return false;
  const transcribed = await store.listWindows(recording.id, speech);
  if (windowsOf(speech, range).every((window) => transcribed.includes(window))) return false;

  await readSubtitles(services, { ...input, layer: subtitles, window: 0 }, work);
  const cues = await store.readWindow(recording.id, subtitles, 0);
  return cues?.matchesSpeech === true && (!mayAskWhoSpeaks(query) || cues.passages.some(({ speaker }) => speaker));
}
