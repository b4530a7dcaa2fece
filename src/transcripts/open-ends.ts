import { lengthOf, type Span } from '../domain/time.js';
import type { Cue, SpokenLine } from './formats/cues.js';

/** An ordinary pace of talk. A Chinese, Japanese or Korean character takes as long as three letters. */
const LETTERS_PER_SEC = 15;
/** How much slower or faster than that the time up to the next turn may be, and still be taken as this one's. */
const PACE = { slowest: 2, fastest: 3 };
const MIN_TURN_SEC = 1;
/** About as much as a long subtitle cue holds. */
const PIECE_LETTERS = 160;
/** "Dr." and "J." end no sentence. Intl.Segmenter would take minutes over a turn of hours. */
const BETWEEN_SENTENCES = /(?<=\p{Sentence_Terminal}["'\p{Pf}]? )(?<!\b\p{Lu}\p{Ll}{0,2}\. )(?!\p{Ll})|(?<=[。！？])/u;
const WORD = /\S{1,50} ?/gu;

function lettersIn(text: string): number {
  return text.length + 2 * (text.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/gu)?.length ?? 0);
}

/** Gives an end to each cue that has only a start: the next one's start, unless a pause or an interruption lies there. */
export function withEnds(cues: Cue[]): Cue[] {
  return cues
    .toSorted((a, b) => a.start - b.start)
    .map((cue, i, sorted) => {
      if (Number.isFinite(cue.end)) return cue;
      const sayingSec = lettersIn(cue.lines.map(({ text }) => text).join(' ')) / LETTERS_PER_SEC;
      const roomSec = (sorted[i + 1]?.start ?? Infinity) - cue.start;
      const fits = roomSec >= sayingSec / PACE.fastest && roomSec <= sayingSec * PACE.slowest + MIN_TURN_SEC;
      return { ...cue, end: cue.start + (fits ? roomSec : Math.max(MIN_TURN_SEC, sayingSec)) };
    });
}

/** Parts share a span by how much each says. */
export function shareTime<T extends { text: string }>(span: Span, parts: T[]): (T & Span)[] {
  const secPerLetter = lengthOf(span) / parts.reduce((sum, { text }) => sum + lettersIn(text), 0);
  let end = span.start;
  return parts.map((part, i) => {
    const start = end;
    end = i === parts.length - 1 ? span.end : start + lettersIn(part.text) * secPerLetter;
    return { ...part, start, end };
  });
}

/** A turn can last minutes, which is too long to cite. This cuts it between sentences, or else between words. */
export function inPieces(turn: SpokenLine): SpokenLine[] {
  if (lettersIn(turn.text) <= PIECE_LETTERS) return [turn];
  const parts = turn.text
    .split(BETWEEN_SENTENCES)
    .flatMap((sentence) => (lettersIn(sentence) > 3 * PIECE_LETTERS ? (sentence.match(WORD) ?? []) : sentence));
  const pieces = [''];
  for (const part of parts) {
    const last = pieces.at(-1) ?? '';
    const mayCut = last !== '' && /^[\p{L}\p{N}\p{Ps}\p{Pi}"¿¡]/u.test(part);
    if (mayCut && lettersIn(last + part) > PIECE_LETTERS) pieces.push(part);
    else pieces[pieces.length - 1] += part;
  }
  return shareTime(
    turn,
    pieces.map((text) => ({ ...turn, text: text.trim() })),
  );
}
