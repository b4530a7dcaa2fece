import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { InputError } from '../domain/errors.js';
import { isTranscriptAlone, type Media } from '../domain/recording.js';
import type { IndexRequest } from '../domain/request.js';
import type { Limits } from '../domain/settings.js';
import { formatClock, roundSec } from '../domain/time.js';
import { packWarnings } from '../domain/warnings.js';
import { hashOf } from '../files/hash.js';
import { mayBeTranscript } from './file-kinds.js';

type Files = Pick<IndexRequest, 'video' | 'audio' | 'subtitles' | 'encoding' | 'video_track' | 'audio_track'>;

/** How long a last cue lasts that states no length. */
const LAST_WORD_SEC = 1;

/** The file that a recording with neither picture nor sound consists of. */
export function transcriptPathOf(media: Media): string | undefined {
  return isTranscriptAlone(media) ? media.subtitleTrack?.path : undefined;
}

/**
 * Describes the request's file if it is a transcript, as a recording whose only track is its text. Any other file is
 * left to `probe`.
 */
export async function transcriptOr<T extends Media>(
  files: Files,
  limits: Limits,
  probe: () => Promise<T>,
): Promise<T | (Media & { id: string })> {
  const path = files.video ?? files.audio;
  if (path === undefined || !(await mayBeTranscript(path))) return probe();
  let transcript: Media & { id: string };
  try {
    transcript = await describe(path, files.encoding, limits);
  } catch (fault) {
    if (!(fault instanceof InputError)) throw fault;
    // A few kinds of recording start like text.
    return probe().catch(async (error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      const { UnknownFormatError } = await import('./formats/cues.js');
      if (!(fault instanceof UnknownFormatError)) throw fault;
      throw new InputError(`${error.message} A transcript can be read too, if it was exported with timestamps.`);
    });
  }
  assertAlone(path, files);
  return transcript;
}

async function describe(path: string, encoding: string | undefined, limits: Limits): Promise<Media & { id: string }> {
  const { size: sizeBytes, mtimeMs: modifiedMs } = await stat(path);
  const { readTranscriptFile } = await import('./transcript-file.js');
  const { bytes, lines } = await readTranscriptFile(path, { limits, encoding });
  const endSec = roundSec(
    lines.reduce((last, { start, end }) => Math.max(last, end > start ? end : start + LAST_WORD_SEC), 0),
  );
  if (endSec > limits.max_duration_sec) {
    throw new InputError(
      `${path} lasts ${formatClock(endSec)}; the limit is ${formatClock(limits.max_duration_sec)} (limits.max_duration_sec).`,
    );
  }
  const text = { format: 'transcript', codec: 'text', streamIndex: 0, originSec: 0 };
  return {
    id: hashOf(['transcript', createHash('sha256').update(bytes).digest('hex')], 24),
    durationSec: endSec,
    subtitleTrack: { path, sizeBytes, modifiedMs, endSec, ...text },
    ...packWarnings([]),
  };
}

function assertAlone(path: string, files: Files): void {
  const refuse = (advice: string): never => {
    throw new InputError(`${path} is a transcript${advice}`);
  };
  if ((files.video && files.audio) || (files.subtitles && files.subtitles !== path))
    refuse('. To use it with a recording, name the recording first and give the transcript with --subtitles.');
  if ([files.video_track, files.audio_track].some((track) => typeof track === 'number'))
    refuse(', so it has no tracks to choose from.');
}
