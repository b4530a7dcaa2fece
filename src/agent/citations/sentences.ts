import { type Passage, spokenBy } from '../../domain/passage.js';
import { lengthOf } from '../../domain/time.js';
import { keywordsOf } from '../../domain/words.js';
import { endsSentence } from '../../search/units.js';

/** A passage, or the part of it that lies in one sentence. */
export interface Piece extends Passage {
  whole: Passage;
}

const SENTENCE_BREAK = /(?<=[.!?]["'”’)\]]*)(?<!\b(?:Mrs?|Ms|Dr|St|No|\p{L})\.)\s+|(?<=[。！？])(?!$)/u;
/** Subtitles without punctuation never end a sentence, so it is taken to end this many pieces away, or at a pause. */
const MOST_PIECES_ADDED = 3;
const LONGEST_PAUSE_SEC = 4;

/** One source's passages, cut where sentences end. A slide stays whole, since its lines belong together. */
export function piecesOf(passages: readonly Passage[]): Piece[] {
  return passages.flatMap((whole) => {
    const texts = whole.source === 'screen_text' ? [whole.text] : whole.text.replace(/\s+/g, ' ').split(SENTENCE_BREAK);
    const secPerChar = lengthOf(whole) / Math.max(1, texts.join('').length);
    let end = whole.start;
    return texts.map((text) => {
      const start = end;
      end = start + text.length * secPerChar;
      return { start, end, text, source: whole.source, ...spokenBy(whole.speaker), whole };
    });
  });
}

/** A subtitle that starts "The" or "We" follows someone who broke off. Speech recognition starts every utterance so. */
function startsAfresh({ text, source }: Passage): boolean {
  const first = /^\p{Lu}\p{Ll}+/u.exec(text)?.[0];
  return source === 'subtitles' && first !== undefined && keywordsOf(first).length === 0;
}

/** `some` neighbouring pieces of `all`, with the rest of the sentences that they lie in. */
export function wholeSentences(some: readonly Piece[], all: readonly Piece[]): Piece[] {
  const runsOn = (at: number): boolean => {
    const [piece, next] = [all[at], all[at + 1]];
    if (!piece || !next || piece.source === 'screen_text') return false;
    return !endsSentence(piece.text) && !startsAfresh(next) && next.start - piece.end <= LONGEST_PAUSE_SEC;
  };
  const [first, last] = [all.indexOf(some[0] as Piece), all.indexOf(some.at(-1) as Piece)];
  let [from, to] = [first, last];
  while (first - from < MOST_PIECES_ADDED && runsOn(from - 1)) from--;
  while (to - last < MOST_PIECES_ADDED && runsOn(to)) to++;
  return all.slice(from, to + 1);
}

export function textOf(passages: readonly Passage[]): string {
  return passages
    .map((passage) => (passage.source === 'screen_text' || startsAfresh(passage) ? '\n' : ' ') + passage.text)
    .join('')
    .trim();
}
