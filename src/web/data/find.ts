import { plainLetters, UNSPACED } from '../../domain/words.js';

/** Where something stands in a text: from its first character, to the one after its last. */
export type Place = [from: number, to: number];

const APOSTROPHES = /['‘’‚‛ʼʻ`´′]|\p{Cf}/gu;
/** Unicode counts a few signs as punctuation that people read as words. */
const GAPS = /(?:(?![%#&@])[\p{P}\s−])+/gu;
const GAP_IN_UNSPACED = new RegExp(String.raw`(?<=[${UNSPACED}]\p{M}*) (?=[${UNSPACED}])`, 'gu');
const MEETS_UNSPACED = new RegExp(String.raw`^[${UNSPACED}]\p{M}* [${UNSPACED}]`, 'u');
/** With its marks, and the further letters of a Korean syllable. */
const CHARACTER = /\P{M}[\p{M}\u1160-\u11ff\uff9e\uff9f]*/gu;
const LAST_CHARACTER = /\P{M}\p{M}*$/u;

/** A text without what people leave out when they type it: case, accents, apostrophes and punctuation. */
function fold(text: string): string {
  return plainLetters(text.replace(APOSTROPHES, '')).replace(GAPS, ' ').replace(GAP_IN_UNSPACED, '').trim();
}

function occurrences(text: string, phrase: string): Place[] {
  const places: Place[] = [];
  if (phrase === '') return places;
  for (let at = text.indexOf(phrase); at >= 0; at = text.indexOf(phrase, at + phrase.length))
    places.push([at, at + phrase.length]);
  return places;
}

/** Places in the folded text, as places in the text itself. */
function unfold(text: string, places: Place[]): Place[] {
  if (places.length === 0) return places;
  const folded = fold(text);
  const origins: Place[] = [];
  for (const { 0: character, index } of text.matchAll(CHARACTER)) {
    const plain = /^[a-z]$/.test(character) ? character : fold(character);
    // Of a run of spaces and punctuation, one space at most is left.
    if (plain !== '' && folded[origins.length] === ' ') origins.push([index, index]);
    for (let i = 0; i < plain.length; i++) origins.push([index, index + character.length]);
  }
  return places.map(([from, to]) => [origins[from]?.[0] ?? text.length, origins[to - 1]?.[1] ?? text.length]);
}

/** Where a text has any of the phrases, in order. A phrase of punctuation alone is looked for as it is. */
export function placesIn(text: string, phrases: string[]): Place[] {
  return phrases
    .flatMap((phrase) =>
      fold(phrase) === '' ? occurrences(text, phrase.trim()) : unfold(text, occurrences(fold(text), fold(phrase))),
    )
    .sort(([a], [b]) => a - b);
}

export interface Found {
  has(line: number): boolean;
  placesIn(line: number): Place[];
}

/** Prepares lines to be searched as one text, so that a phrase may run from one into the next. */
export function finderOf(lines: string[]): (phrase: string) => Found {
  const spans: Place[] = [];
  const pieces: string[] = [];
  let [length, ending] = [0, ''];
  for (const line of lines) {
    const folded = fold(line);
    const gap = folded === '' || MEETS_UNSPACED.test(`${ending} ${folded}`) ? '' : ' ';
    pieces.push(gap, folded);
    length += gap.length + folded.length;
    spans.push([length - folded.length, length]);
    ending = LAST_CHARACTER.exec(folded.slice(-8))?.[0] ?? ending;
  }
  const whole = pieces.join('');

  return (phrase) => {
    if (fold(phrase) === '') {
      const literal = (line: number): Place[] => occurrences(lines[line] ?? '', phrase.trim());
      return { has: (line) => literal(line).length > 0, placesIn: literal };
    }
    const found = new Map<number, Place[]>();
    let first = 0;
    for (const [from, to] of occurrences(whole, fold(phrase))) {
      while ((spans[first] as Place)[1] <= from) first++;
      for (let line = first; (spans[line]?.[0] ?? to) < to; line++) {
        const [start, end] = spans[line] as Place;
        const places = found.get(line) ?? [];
        if (end > start) places.push([Math.max(from, start) - start, Math.min(to, end) - start]);
        found.set(line, places);
      }
    }
    return { has: (line) => found.has(line), placesIn: (line) => unfold(lines[line] ?? '', found.get(line) ?? []) };
  };
}
