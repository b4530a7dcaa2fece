import type { Passage } from '../../domain/passage.js';
import { clampSpan, lengthOf, overlaps, type Span, widen } from '../../domain/time.js';
import { spreadSpans } from './soundtrack.js';
import { anchorsOf, areInStep, MIN_ANCHORS, type Timing, timingOf } from './subtitle-timing.js';

/** Transcribes about the first `speechSec` of what is said in a span. */
export type SampleSpeech = (span: Span, speechSec: number) => Promise<Passage[]>;

const [SAMPLES, SAMPLE_SEC, SPEECH_SEC] = [9, 40, 10];
/** Of those samples, the ones near the start, in the middle and near the end. Mostly they are enough. */
const isFirstRound = (i: number, count: number): boolean => i === 0 || i === count >> 1 || i === count - 1;

/**
 * How to bring subtitles into step, by where their words are heard in samples of the sound.
 * Undefined if they are in step, and if their words are not spoken, as with descriptions and translations.
 */
export async function checkSubtitles(
  cues: Passage[],
  durationSec: number,
  sample: SampleSpeech,
): Promise<Timing | undefined> {
  const spans = spreadSpans(durationSec, SAMPLES, SAMPLE_SEC);
  const heard: Passage[] = [];
  const listenTo = async (some: Span[], speechSec: number): Promise<void> => {
    for (const lines of await Promise.all(some.map((span) => sample(span, speechSec)))) {
      heard.push(...lines.filter((line) => !heard.some((known) => overlaps(known, line))));
    }
  };
  // A short recording has fewer samples, and so more of each is heard.
  const eachSec = Math.max(SPEECH_SEC, (3 * SPEECH_SEC) / spans.length);
  const firstRound = spans.filter((_, i) => isFirstRound(i, spans.length));
  await listenTo(firstRound, eachSec);
  // Nobody speaks wherever the subtitles say that somebody does.
  if (heard.length === 0 && firstRound.every((span) => cues.some((cue) => overlaps(cue, span)))) return undefined;
  const first = anchorsOf(cues, heard);
  const heardSec = heard.reduce((sum, line) => sum + lengthOf(line), 0);
  if (areInStep(first) || (first.length < MIN_ANCHORS && heardSec >= 2 * SPEECH_SEC)) return undefined;

  await listenTo(
    spans.filter((span) => !firstRound.includes(span)),
    eachSec,
  );
  const anchors = anchorsOf(cues, heard);
  const middle = anchors[anchors.length >> 1];
  if (!middle || !timingOf(anchors)) return undefined;
  // The words may be said twice, and also where the subtitles have them.
  const ownPlace = clampSpan(widen(middle.cue, SPEECH_SEC), { start: 0, end: durationSec });
  if (lengthOf(ownPlace) > 0) await listenTo([ownPlace], SAMPLE_SEC);
  return timingOf(anchorsOf(cues, heard));
}
