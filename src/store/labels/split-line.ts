import type { Passage } from '../../domain/passage.js';
import type { SpeakerTurn } from '../../domain/speakers.js';
import { lengthOf, mergeSpans, roundSec, type Span } from '../../domain/time.js';
import { type Timeline, totalSec } from './timeline.js';

/** A shorter turn inside a line is a murmur of assent or an error in timing, and has no words of its own there. */
const MIN_TURN_SEC = 0.3;

/**
 * Where a line may be cut, best first. Its words have no times, so a change of speaker is placed by the share of the
 * talking that has gone by, and may be `reachSec` off. A weaker place needs longer turns on both sides to be believed.
 */
const CUTS = [
  { after: /(?:[.?!…؟।]["'”’)\]]*\s+|[。？！][」』”]*\s*)/gu, reachSec: 1.5, minTurnSec: MIN_TURN_SEC },
  { after: /(?:[,;:،—–]\s+|[，、；]\s*)/gu, reachSec: 0.7, minTurnSec: 1 },
  { after: /\s+|[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}](?=\p{L})/gu, reachSec: 1, minTurnSec: 1.5 },
];

/** The line with its speaker, in several parts if the speaker changes within it. */
export function splitLine(line: Passage, timeline: Timeline): Passage[] {
  const turns = leadingTurns(timeline.within(line));
  const talking = mergeSpans(timeline.within(line));
  const talkedBy = (sec: number): number =>
    totalSec(talking.map(({ start, end }) => ({ start: Math.min(start, sec), end: Math.min(end, sec) })));
  const charsPerSec = line.text.length / totalSec(talking);

  const edges = [{ char: 0, sec: line.start }];
  for (const [i, next] of turns.slice(1).entries()) {
    const turn = turns[i] as SpeakerTurn;
    const sec = roundSec((turn.end + next.start) / 2);
    const shorterSec = Math.min(lengthOf(turn), lengthOf(next));
    const char = cutNear(line.text, talkedBy(sec) * charsPerSec, charsPerSec, shorterSec);
    if (char !== undefined && char > (edges.at(-1)?.char ?? 0)) edges.push({ char, sec });
  }

  const parts: (Span & { from: number; to: number; speaker?: string })[] = [];
  for (const [i, { char: from, sec: start }] of edges.entries()) {
    const { char: to, sec: end } = edges[i + 1] ?? { char: line.text.length, sec: line.end };
    const speaker = timeline.secondsIn([{ start, end }])[0]?.[0];
    const last = parts.at(-1);
    if (last && last.speaker === speaker) Object.assign(last, { end, to });
    else parts.push({ start, end, from, to, speaker });
  }
  if (parts.length === 1) return [{ ...line, speaker: parts[0]?.speaker }];
  return parts.map(({ from, to, ...part }) => ({ ...line, ...part, text: line.text.slice(from, to).trim() }));
}

/** One speaker at a time: whoever has the floor keeps it while another talks over them. */
function leadingTurns(turns: SpeakerTurn[]): SpeakerTurn[] {
  const join = (all: SpeakerTurn[]): SpeakerTurn[] => {
    const joined: SpeakerTurn[] = [];
    for (const turn of all) {
      const last = joined.at(-1);
      if (last && turn.end <= last.end) continue;
      if (last?.speaker === turn.speaker) last.end = turn.end;
      else joined.push({ ...turn, start: Math.max(turn.start, last?.end ?? 0) });
    }
    return joined;
  };
  return join(join(turns).filter((turn) => lengthOf(turn) >= MIN_TURN_SEC));
}

function cutNear(text: string, expected: number, charsPerSec: number, turnSec: number): number | undefined {
  for (const { after, reachSec, minTurnSec } of CUTS) {
    const [nearest] = [...text.matchAll(after)]
      .map((match) => match.index + match[0].length)
      .filter((char) => char < text.length && Math.abs(char - expected) <= Math.min(reachSec, turnSec) * charsPerSec)
      .sort((a, b) => Math.abs(a - expected) - Math.abs(b - expected));
    if (nearest !== undefined && turnSec >= minTurnSec) return nearest;
  }
  return undefined;
}
