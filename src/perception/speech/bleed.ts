import { levelAt, levelBelow, levelsOf, peakLevel } from './levels.js';
import { FRAME_SAMPLES } from './utterances.js';

/** One speaker's microphone. */
export interface Microphone {
  samples: Int16Array;
  /** How loud its own speaker is, if that is known. */
  levelDb?: number;
}

/** Speech lies within this of its loudest syllables. */
const SPEECH_RANGE_DB = 22;
/** A microphone's own speaker stands out from the bleed by this much. */
const ABOVE_BLEED_DB = 6;
/** In frames: bleed comes late and rings on, and a word has faint sounds before and after its loud ones. */
const [ECHO_FRAMES, WORD_FRAMES] = [8, 9];

/** The microphone's sound, silenced wherever it only picks up another's speaker. */
export function withoutBleed(own: Microphone, others: Microphone[]): Int16Array {
  const mine = relativeLevels(own);
  const theirs = others.map(relativeLevels).map((levels) => ({
    ringing: levels.map((_, frame) => Math.max(...near(levels, frame, ECHO_FRAMES, 2))),
    bleedDb: bleedOf(mine, levels),
  }));
  const isOwn = Array.from(
    mine,
    (db, frame) =>
      db > -SPEECH_RANGE_DB &&
      theirs.every(({ ringing, bleedDb }) => db > levelAt(ringing, frame) + bleedDb + ABOVE_BLEED_DB),
  );
  // A single frame is a click.
  const speaks = Float32Array.from(isOwn, (is, frame) => Number(is && (isOwn[frame - 1] || isOwn[frame + 1])));
  const samples = own.samples.slice();
  for (let frame = 0; frame < mine.length; frame++) {
    const isTheirs = theirs.some(({ ringing }) =>
      near(ringing, frame, 0, ECHO_FRAMES).some((db) => db > -SPEECH_RANGE_DB),
    );
    if (isTheirs && !near(speaks, frame, WORD_FRAMES, WORD_FRAMES).includes(1))
      samples.fill(0, frame * FRAME_SAMPLES, (frame + 1) * FRAME_SAMPLES);
  }
  return samples;
}

function relativeLevels({ samples, levelDb }: Microphone): Float32Array {
  const levels = levelsOf(samples);
  // With nothing known, its speaker is taken to be no fainter than a distant voice.
  const ownDb = levelDb ?? Math.max(-40, peakLevel(levels));
  return levels.map((db) => db - ownDb);
}

/** How much fainter the other's speaker is in this microphone. It shows at the times when they speak alone. */
function bleedOf(mine: Float32Array, theirs: Float32Array): number {
  const differences = [...theirs].flatMap((db, frame) => (db > -SPEECH_RANGE_DB / 2 ? levelAt(mine, frame) - db : []));
  return Math.min(-ABOVE_BLEED_DB, levelBelow(0.25, differences));
}

function near(values: Float32Array, frame: number, before: number, after: number): Float32Array {
  return values.subarray(Math.max(0, frame - before), frame + after + 1);
}
