import type { SpeakerTurn } from '../../src/domain/speakers.js';
import type { Span } from '../../src/domain/time.js';

/** Seconds of speech, and of each kind of error in it. Two people talking at once count twice. */
export interface DiarizationErrors {
  speech: number;
  missed: number;
  invented: number;
  confused: number;
}

/** NIST's diarization error, with labels paired as well as they can be, and a collar around each true turn's ends. */
export function diarizationErrors(truth: SpeakerTurn[], found: SpeakerTurn[], collarSec = 0.25): DiarizationErrors {
  const collars = truth.flatMap(({ start, end }) =>
    [start, end].map((sec) => ({ start: sec - collarSec, end: sec + collarSec, speaker: '' })),
  );
  const edges = [truth, found, collars]
    .flatMap((turns, side) =>
      turns.flatMap(({ start, end, speaker }) => [
        { sec: start, side, speaker, step: 1 },
        { sec: end, side, speaker, step: -1 },
      ]),
    )
    .sort((a, b) => a.sec - b.sec);
  const people = [...new Set(truth.map(({ speaker }) => speaker))];
  const shared = new Map(found.map(({ speaker }) => [speaker, people.map(() => 0)]));
  const open = [new Map<string, number>(), new Map<string, number>(), new Map<string, number>()];
  const errors = { speech: 0, missed: 0, invented: 0 };
  for (const [i, { sec, side, speaker, step }] of edges.entries()) {
    open[side].set(speaker, (open[side].get(speaker) ?? 0) + step);
    const [are, seem, skipped] = open.map((counts) => [...counts.keys()].filter((name) => counts.get(name)! > 0));
    const seconds = skipped.length > 0 ? 0 : (edges[i + 1]?.sec ?? sec) - sec;
    errors.speech += seconds * are.length;
    errors.missed += seconds * Math.max(0, are.length - seem.length);
    errors.invented += seconds * Math.max(0, seem.length - are.length);
    for (const label of seem) for (const person of are) shared.get(label)![people.indexOf(person)] += seconds;
  }
  return { ...errors, confused: errors.speech - errors.missed - bestPairing([...shared.values()]) };
}

export function errorRate(clips: DiarizationErrors[]): number {
  const total = (part: keyof DiarizationErrors) => clips.reduce((sum, clip) => sum + clip[part], 0);
  return (total('missed') + total('invented') + total('confused')) / total('speech');
}

/** The largest sum with at most one number from each row and each column. */
function bestPairing(rows: number[][]): number {
  let byUsedColumns = new Map([[0, 0]]);
  for (const row of rows) {
    const next = new Map(byUsedColumns);
    for (const [used, sum] of byUsedColumns) {
      for (const [column, value] of row.entries()) {
        const withIt = used | (1 << column);
        if (value > 0 && withIt !== used) next.set(withIt, Math.max(next.get(withIt) ?? 0, sum + value));
      }
    }
    byUsedColumns = next;
  }
  return [...byUsedColumns.values()].reduce((best, sum) => Math.max(best, sum));
}

/** The part of the speech that is under the right label, with no collar. What has no label is wrong. */
export function shareRight(truth: SpeakerTurn[], found: SpeakerTurn[]): number {
  const { speech, missed, confused } = diarizationErrors(truth, found, 0);
  return 1 - (missed + confused) / speech;
}

export const turnsOfVoices = (voices: Span[][]): SpeakerTurn[] =>
  voices.flatMap((turns, voice) => turns.map((turn) => ({ ...turn, speaker: `${voice}` })));
