import { clampSpan, roundSec, type Span, widen } from '../../domain/time.js';
import { EDGE_REACH_SEC } from '../../domain/windows.js';
import type { InferSpeech } from './models.js';
import { detectVoice, type Soundtrack } from './soundtrack.js';
import { quietestPoint } from './utterances.js';

/** The voice detector needs a moment to settle. */
const WARM_UP_SEC = 1;

/** The window with its edges moved to the nearest pause, so that no word is split. */
export async function atPauses(soundtrack: Soundtrack, window: Span, infer: InferSpeech): Promise<Span> {
  const [start, end] = await Promise.all([
    quietEdge(soundtrack, window.start, infer),
    quietEdge(soundtrack, window.end, infer),
  ]);
  return { start, end: Math.max(start, end) };
}

/** Both windows at an edge read the very same span, since another seek may decode to other samples and another choice. */
async function quietEdge(soundtrack: Soundtrack, edgeSec: number, infer: InferSpeech): Promise<number> {
  if (edgeSec <= 0 || edgeSec >= soundtrack.durationSec) return edgeSec;
  const whole = { start: 0, end: soundtrack.durationSec };
  const reach = clampSpan(widen({ start: edgeSec, end: edgeSec }, EDGE_REACH_SEC), whole);
  const { start, end } = clampSpan(widen(reach, WARM_UP_SEC), whole);
  const sound = await detectVoice((await soundtrack.read({ start, end })).samples, infer);
  return roundSec(start + quietestPoint(sound, { start: reach.start - start, end: reach.end - start }));
}
