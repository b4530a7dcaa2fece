import type { Passage } from '../../domain/passage.js';
import { lengthOf, mergeSpans, overlaps, type Span, widen } from '../../domain/time.js';
import { keywordsOf } from '../../domain/words.js';
import type { SampleSpeech } from './check-subtitles.js';

/** A line is looked for this far around its time. */
const REACH_SEC = 5;
/** Subtitles are edited and speech is misheard, so not all words agree. Those of another talk share next to none. */
const MIN_SHARED = 0.5;
const MIN_KEYWORDS = 15;
/** A stretch without cues that is this long may be a part that the subtitles leave out. */
const MIN_GAP_SEC = 30;
const [GAPS_HEARD, GAP_SAMPLE_SEC, GAP_SPEECH_SEC] = [3, 40, 10];
/** Fewer are a stray remark, or a line of a song. */
const MIN_MISSED_KEYWORDS = 5;

/**
 * Whether subtitles say what is said, so that a question can do without a transcription: they hold the lines that were
 * `heard` in samples of the sound, and nobody speaks in their longest gaps.
 */
export async function matchesSpeech(
  cues: Passage[],
  heard: Passage[],
  durationSec: number,
  sample: SampleSpeech,
): Promise<boolean> {
  const found = heard.flatMap((line) => {
    const near = cues.filter((cue) => overlaps(cue, widen(line, REACH_SEC)));
    const written = new Set(near.flatMap(({ text }) => keywordsOf(text)));
    return keywordsOf(line.text).map((word) => written.has(word));
  });
  if (found.length < MIN_KEYWORDS || found.filter(Boolean).length < MIN_SHARED * found.length) return false;
  const inGaps = await Promise.all(longestGaps(cues, durationSec).map((gap) => sample(gap, GAP_SPEECH_SEC)));
  return inGaps.every((lines) => lines.flatMap(({ text }) => keywordsOf(text)).length < MIN_MISSED_KEYWORDS);
}

/** The middle of each. */
function longestGaps(cues: Passage[], durationSec: number): Span[] {
  const shown = mergeSpans([{ start: 0, end: 0 }, ...cues, { start: durationSec, end: durationSec }]);
  return shown
    .slice(1)
    .map(({ start }, i) => ({ start: shown[i]?.end ?? 0, end: start }))
    .filter((gap) => lengthOf(gap) >= MIN_GAP_SEC)
    .sort((a, b) => lengthOf(b) - lengthOf(a))
    .slice(0, GAPS_HEARD)
    .map((gap) => widen(gap, -Math.max(0, lengthOf(gap) - GAP_SAMPLE_SEC) / 2));
}
