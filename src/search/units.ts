import { type Passage, spokenBy } from '../domain/passage.js';
import { lengthOf, type Span } from '../domain/time.js';
import { wordsOf } from '../domain/words.js';

/** The longest moment that a search gives, captions aside. */
export const MAX_HIT_SEC = 30;
/** A shorter utterance says too little to be found by its meaning, and joins a neighbour. */
const MIN_PART_WORDS = 7;
const MAX_PART_SEC = 15;
/** After a longer silence, what is said next is no longer context. */
const MAX_PAUSE_SEC = 4;
/** The embedding of a longer text blurs. */
const MAX_SLIDE_WORDS = 60;

/** What is searched: two neighbouring sentences, a slide's lines, or a caption. It is matched whole and part by part. */
export type Unit = Passage[];

/** Cuts one layer's passages, in order of time, into overlapping units. */
export function unitsOf(passages: readonly Passage[]): Unit[] {
  const worded = passages.filter((passage) => /[\p{L}\p{N}]/u.test(passage.text));
  switch (worded[0]?.source) {
    case 'caption':
      return worded.map((caption) => [caption]);
    case 'screen_text':
      return worded.flatMap(slideUnits);
    default:
      return pairsOf(spokenParts(worded));
  }
}

/** Joins utterances or cues, in order of time, until each piece is a sentence or a long clause. */
export function spokenParts(passages: readonly Passage[]): Passage[] {
  const parts: Passage[] = [];
  for (const passage of passages) {
    const last = parts.at(-1);
    if (
      last &&
      isOneVoice(last, passage) &&
      fitTogether(last, passage, MAX_PART_SEC) &&
      belongTogether(last, passage)
    ) {
      parts[parts.length - 1] = wholeOf([last, passage]);
    } else parts.push(passage);
  }
  return parts;
}

/** The first `MAX_HIT_SEC` of a passage that lie in `range`. A caption describes its whole window, and keeps it. */
export function momentOf(passage: Passage, range?: Span): Passage {
  const { text, source, speaker } = passage;
  if (source === 'caption') return { start: passage.start, end: passage.end, text, source };
  const bounds = range && (source === 'screen_text' || lengthOf(passage) > MAX_HIT_SEC) ? range : passage;
  const start = Math.max(passage.start, bounds.start);
  return { start, end: Math.min(passage.end, bounds.end, start + MAX_HIT_SEC), text, source, ...spokenBy(speaker) };
}

export function isOneVoice(a: Passage, b: Passage): boolean {
  return a.source === b.source && a.speaker === b.speaker;
}

export function fitTogether(a: Span, b: Span, maxSec = MAX_HIT_SEC): boolean {
  return b.start - a.end <= MAX_PAUSE_SEC && Math.max(a.end, b.end) - a.start <= maxSec;
}

export function wholeOf(unit: Unit): Passage {
  return unit.reduce((a, b) => ({
    start: a.start,
    source: a.source,
    ...spokenBy(a.speaker === b.speaker ? a.speaker : undefined),
    end: Math.max(a.end, b.end),
    text: a.text + (a.source === 'screen_text' ? '\n' : ' ') + b.text,
  }));
}

export function endsSentence(text: string): boolean {
  return /[.!?。！？]["'”’)\]]*\s*$/.test(text);
}

function belongTogether(a: Passage, b: Passage): boolean {
  const words = wordsOf(a.text).length;
  if (words < MIN_PART_WORDS) return true;
  return !endsSentence(a.text) && (words < 2 * MIN_PART_WORDS || wordsOf(b.text).length < MIN_PART_WORDS);
}

/** Each part with the next one, so that an answer that crosses a pause is whole in one unit. */
function pairsOf(parts: Passage[]): Unit[] {
  return parts.flatMap((part, i) => {
    const [before, next] = [parts[i - 1], parts[i + 1]];
    if (next && fitTogether(part, next)) return [[part, next]];
    return before && fitTogether(before, part) ? [] : [[part]];
  });
}

function slideUnits(slide: Passage): Unit[] {
  const units: Unit[] = [];
  let words = Number.POSITIVE_INFINITY;
  for (const text of slide.text.split('\n')) {
    const lineWords = wordsOf(text).length;
    if (words + lineWords > MAX_SLIDE_WORDS) {
      units.push([]);
      words = 0;
    }
    units.at(-1)?.push({ ...slide, text });
    words += lineWords;
  }
  return units;
}
