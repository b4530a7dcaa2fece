import { SonicError } from '../src/domain/errors.js';
import type { Layer, Passage } from '../src/domain/passage.js';
import { isTranscriptAlone, type Recording } from '../src/domain/recording.js';
import type { IndexHints } from '../src/domain/request.js';
import type { StepReport } from '../src/domain/run.js';
import { packWarnings, type Warning, warningsOf } from '../src/domain/warnings.js';
import { LONG_SEC } from '../src/domain/windows.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { checkSubtitles, type SampleSpeech } from '../src/perception/speech/check-subtitles.js';
import { matchesSpeech } from '../src/perception/speech/match-subtitles.js';
import { describeTiming, retime } from '../src/perception/speech/subtitle-timing.js';
import type { StoredWindow } from '../src/store/formats.js';
import { findSubtitles } from '../src/transcripts/find-subtitles.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

type SubtitlesInput = IndexHints & { recording: Recording };
type Cues = Omit<StoredWindow, 'evidence'>;

/** Cues this long after the recording's end can still be brought back into it. */
const MAX_LATE_SEC = 4 * 3600;

function subtitlesOf(
  { settings }: ActivityServices,
  { recording, subtitles, encoding }: SubtitlesInput,
  work: WorkContext,
): ReturnType<typeof findSubtitles> {
  return findSubtitles(recording, subtitles, { ...work, limits: settings.limits, encoding });
}

export async function subtitlesLayer(
  services: ActivityServices,
  input: SubtitlesInput,
  work: WorkContext,
): Promise<Layer | undefined> {
  const { durationSec } = input.recording;
  if (!services.settings.perception.subtitles && !input.subtitles && !isTranscriptAlone(input.recording))
    return undefined;
  const found = await subtitlesOf(services, input, work);
  return found && { source: 'subtitles', key: found.key, grid: { durationSec, count: 1 } };
}

export async function readSubtitles(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
): Promise<StepReport> {
  const { recording, layer } = input;
  return makeWindow(services, input, work, async () => {
    const found = await subtitlesOf(services, input, work);
    if (found?.key !== layer.key)
      throw new SonicError(`The subtitles of ${recording.name} changed during the run. Run the command again.`);
    return { content: { ...(await comparedWithSound(services, input, await found.read(), work)), evidence: {} } };
  });
}

async function comparedWithSound(
  services: ActivityServices,
  input: SubtitlesInput,
  written: Cues,
  work: WorkContext,
): Promise<Cues> {
  const { recording, language } = input;
  if (!recording.audio) return written;
  const heard: Passage[] = [];
  const sample: SampleSpeech = async (span, speechSec) => {
    const lines = await services.perception.sampleSpeech(recording, span, speechSec, language, work);
    heard.push(...lines);
    return lines;
  };
  const cues = (await shifted(services, input, written, sample, work)) ?? written;
  if (recording.durationSec < LONG_SEC) return cues;
  return { ...cues, matchesSpeech: await matchesSpeech(cues.passages, heard, recording.durationSec, sample) };
}

/** The cues brought into step with the sound, if they are out of step. */
async function shifted(
  services: ActivityServices,
  input: SubtitlesInput,
  cues: Cues,
  sample: SampleSpeech,
  work: WorkContext,
): Promise<Cues | undefined> {
  const { recording } = input;
  const { durationSec } = recording;
  // Reading cuts the cues off at the recording's end, which late ones run past.
  const mayBeCut =
    cues.warning_codes?.includes('subtitles_left_out') || cues.passages.some(({ end }) => end >= durationSec);
  const longer = { ...input, recording: { ...recording, durationSec: durationSec + MAX_LATE_SEC } };
  const whole = (mayBeCut && (await (await subtitlesOf(services, longer, work))?.read())) || cues;
  if (whole.passages.length === 0) return undefined;

  const timing = await checkSubtitles(whole.passages, durationSec, sample);
  if (!timing) return undefined;
  const passages = retime(whole.passages, timing, durationSec);
  const outside = whole.passages.length - passages.length;
  const warning: Warning = {
    code: 'subtitles_shifted',
    message:
      `The subtitles of ${recording.name} are ${describeTiming(timing, durationSec)}, and were shifted to match the sound.` +
      (outside > 0
        ? ` ${outside} of their ${whole.passages.length} cues then lie outside the recording, and were left out.`
        : ''),
  };
  return { passages, ...packWarnings([...warningsOf(whole), warning]) };
}
