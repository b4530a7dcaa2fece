import { ConflictError, NotFoundError, SonicError } from '../../domain/errors.js';
import { lengthOf } from '../../domain/time.js';
import type { StillOf } from '../../export/report.js';
import type { Playback } from '../library/playback.js';
import type { Session } from '../session/session.js';

const WIDTH = 640;
/** Keeps the file small enough to open, and quick enough to wait for. */
const MOST_STILLS = 500;
/** A citation's very start may still show the slide before. */
const INTO_CITATION_SEC = 2;

/** The stills of one report. */
export function stillsFrom({ store }: Session, playback: Playback): StillOf {
  let count = 0;
  return async (recordingId, citation) => {
    try {
      const entry = await store.entry(recordingId);
      if (entry && !entry.recording.video) return {};
      if (entry && ++count > MOST_STILLS) return { whyNone: `a report holds ${MOST_STILLS} at most.` };
      const timeSec = citation.start + Math.min(INTO_CITATION_SEC, lengthOf(citation) / 2);
      const { jpeg } = await playback.frame(recordingId, timeSec, WIDTH);
      const { width, height } = await (await import('sharp')).default(jpeg).metadata();
      return { still: { jpeg, width, height } };
    } catch (error) {
      if (error instanceof NotFoundError) return { whyNone: 'the recording is no longer in the library.' };
      if (error instanceof ConflictError) return { whyNone: "the recording's file is gone or has changed." };
      if (error instanceof SonicError) return { whyNone: error.message };
      throw error;
    }
  };
}
