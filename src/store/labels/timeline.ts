import type { SpeakerTurn } from '../../domain/speakers.js';
import { clampSpan, lengthOf, mergeSpans, overlaps, type Span } from '../../domain/time.js';

/** Who speaks when, by one account. Looking a span up does not slow down with the recording's length. */
export class Timeline {
  readonly turns: readonly SpeakerTurn[];
  /** For each turn, the latest end among it and those before it. */
  private readonly reach: number[] = [];

  constructor(turns: readonly SpeakerTurn[]) {
    this.turns = [...turns].sort((a, b) => a.start - b.start);
    for (const { end } of this.turns) this.reach.push(Math.max(end, this.reach.at(-1) ?? end));
  }

  /** The parts of turns that lie in `span`, in order. */
  within(span: Span): SpeakerTurn[] {
    let [low, high] = [0, this.turns.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.reach[middle] as number) > span.start) high = middle;
      else low = middle + 1;
    }
    const found: SpeakerTurn[] = [];
    for (let turn = this.turns[low]; turn && turn.start < span.end; turn = this.turns[++low]) {
      if (overlaps(turn, span)) found.push({ ...clampSpan(turn, span), speaker: turn.speaker });
    }
    return found;
  }

  /** The part of `span`, from 0 to 1, in which anybody speaks. */
  coverageOf(span: Span): number {
    return lengthOf(span) > 0 ? totalSec(mergeSpans(this.within(span))) / lengthOf(span) : 0;
  }

  /** How long each person speaks within `spans`, longest first. */
  secondsIn(spans: readonly Span[]): [speaker: string, seconds: number][] {
    const seconds = new Map<string, number>();
    for (const turn of spans.flatMap((span) => this.within(span)))
      seconds.set(turn.speaker, (seconds.get(turn.speaker) ?? 0) + lengthOf(turn));
    return [...seconds].sort((a, b) => b[1] - a[1]);
  }
}

export function totalSec(spans: readonly Span[]): number {
  return spans.reduce((sum, span) => sum + lengthOf(span), 0);
}

/** Each speaker's turns, in the order in which the speakers first come. */
export function bySpeaker(turns: readonly SpeakerTurn[]): Map<string, Span[]> {
  const spans = new Map<string, Span[]>();
  for (const { start, end, speaker } of turns) {
    if (!spans.has(speaker)) spans.set(speaker, []);
    spans.get(speaker)?.push({ start, end });
  }
  return spans;
}
