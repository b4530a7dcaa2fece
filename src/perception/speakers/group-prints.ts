import { setImmediate } from 'node:timers/promises';
import type { VoicePrint } from '../../domain/speakers.js';
import { clampSpan, lengthOf, mergeSpans, type Span } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { Timeline, totalSec } from '../../store/labels/timeline.js';
import { findVoices, fitCount } from './find-voices.js';
import { indexOfLargest, likeness, type Voice, voiceOf } from './voice.js';

/** In seconds times likeness: what must speak for a change of voice where the segmentation model heard none. */
const CHANGE_COST = 0.4;
/** A shorter pause does not end a turn, unless another speaks in this much of it. */
const PAUSE_SEC = 1;
const PAUSE_TAKEN = 0.25;

interface Heard {
  print: VoicePrint;
  sample: Voice;
}

/** Each voice's turns in a whole recording, from the prints of its windows. The first to speak comes first. */
export async function groupPrints(
  windows: VoicePrint[][],
  count: number | undefined,
  { signal }: WorkContext = {},
): Promise<Span[][]> {
  const pause = (): Promise<void> => setImmediate(undefined, { signal });
  const heard = windows.map((prints) => prints.map((print) => ({ print, sample: voiceOf(print) })));
  // A print without turns only shows who is there: finer ones say when.
  const timed = heard.map((prints) => prints.filter(({ print }) => print.turns.length > 0));
  const samplesOf = (all: Heard[][]): Voice[] => all.flat().map(({ sample }) => sample);
  const found = await findVoices(samplesOf(heard), pause);
  const voices = count === undefined ? found : await fitCount(found, samplesOf(timed), count, pause);

  const turns: Span[][] = voices.map(() => []);
  for (const prints of timed) {
    for (const [voice, spans] of shareOut(prints, voices).entries()) turns[voice]?.push(...spans);
    await pause();
  }
  const everyone = new Timeline(turns.flat().map((turn) => ({ ...turn, speaker: '' })));
  return turns
    .filter((spans) => spans.length > 0)
    .map((spans) => withoutPauses(mergeSpans(spans), everyone))
    .sort((a, b) => (a[0]?.start ?? 0) - (b[0]?.start ?? 0));
}

function withoutPauses(turns: Span[], everyone: Timeline): Span[] {
  const gaps = turns.slice(1).map((next, i) => ({ start: (turns[i] as Span).end, end: next.start }));
  return mergeSpans([
    ...turns,
    ...gaps.filter((gap) => lengthOf(gap) <= PAUSE_SEC && everyone.coverageOf(gap) < PAUSE_TAKEN),
  ]);
}

/** Shares out one window. Nobody talks over themselves, so the less sure of two such prints goes to the next voice. */
function shareOut(heard: Heard[], voices: Voice[]): Span[][] {
  const choices = [...new Set(heard.map(({ print }) => print.track))].flatMap((track) => {
    const prints = heard.filter(({ print }) => print.track === track);
    const scores = prints.map(({ sample }) => voices.map((voice) => sample.seconds * likeness(sample, voice)));
    // A print that was set apart as a voice, to reach a given count, stays apart.
    const path = bestPath(scores).map((voice, i) => {
      const own = voices.indexOf(prints[i]?.sample as Voice);
      return own < 0 ? voice : own;
    });
    return prints.map(({ print }, i) => ({ print, scores: scores[i] as number[], voice: path[i] as number }));
  });
  const turns: Span[][] = voices.map(() => []);
  const present = new Set(choices.map(({ voice }) => voice));
  const sureness = ({ scores, voice }: (typeof choices)[number]): number => scores[voice] as number;
  for (const { print, scores, voice } of choices.sort((a, b) => sureness(b) - sureness(a))) {
    const isFree = (i: number): boolean =>
      totalSec(print.turns.flatMap((turn) => turns[i]?.map((other) => clampSpan(other, turn)) ?? [])) <
      totalSec(print.turns) / 2;
    const others = voices
      .map((_, i) => i)
      .filter(isFree)
      .sort((a, b) => Number(present.has(b)) - Number(present.has(a)) || (scores[b] as number) - (scores[a] as number));
    turns[isFree(voice) ? voice : (others[0] ?? voice)]?.push(...print.turns);
  }
  return turns;
}

/** The voice of each print of a track, such that the scores less the cost of the changes are highest (Viterbi). */
function bestPath(scores: number[][]): number[] {
  let paths = (scores[0] ?? []).map(() => ({ total: 0, voices: [] as number[] }));
  for (const row of scores) {
    const best = paths[indexOfLargest(paths.map(({ total }) => total))] as (typeof paths)[number];
    paths = paths.map((stay, voice) => {
      const from = stay.total >= best.total - CHANGE_COST ? stay : { ...best, total: best.total - CHANGE_COST };
      return { total: from.total + (row[voice] as number), voices: [...from.voices, voice] };
    });
  }
  return paths[indexOfLargest(paths.map(({ total }) => total))]?.voices ?? [];
}
