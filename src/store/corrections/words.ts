/** A word with its punctuation, and its place in a text. */
export interface Word {
  text: string;
  /** Without case or punctuation, which two hearings of the same sound seldom share. */
  key: string;
  from: number;
  to: number;
}

/** In a script without spaces, each character counts as a word. */
const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const WORD = new RegExp(String.raw`[${UNSPACED}]\p{P}*|[^\s${UNSPACED}]+`, 'gu');
const EDGE_WITHOUT_SPACE = new RegExp(String.raw`[${UNSPACED}\u3000-\u303f\uff00-\uff20]`, 'u');
/** Pairing takes time and memory by the product of the two lengths. */
const MOST_CELLS = 4_000_000;

export function splitWords(text: string): Word[] {
  return [...text.matchAll(WORD)].map(({ 0: word, index: from }) => ({
    text: word,
    key: word.toLowerCase().replace(/\p{P}/gu, '') || word,
    from,
    to: from + word.length,
  }));
}

/** Joins pieces of a line, with a space where their scripts have them. */
export function joinWords(pieces: string[]): string {
  return pieces
    .map((piece) => piece.trim())
    .filter((piece) => piece !== '')
    .reduce((joined, piece) => {
      const touches = joined === '' || [joined.at(-1), piece[0]].every((char = '') => EDGE_WITHOUT_SPACE.test(char));
      return joined + (touches ? '' : ' ') + piece;
    }, '');
}

/**
 * For each of `words`, the index of the same word in `others`, along the way with the fewest changes. With `anywhere`,
 * `others` may go on before and after at no cost. None are paired in texts that are too long to compare.
 */
export function pairWords(words: string[], others: string[], anywhere = false): (number | undefined)[] {
  const pairs: (number | undefined)[] = words.map(() => undefined);
  const width = others.length + 1;
  if (words.length * width > MOST_CELLS) return pairs;
  const costs = new Uint32Array((words.length + 1) * width);
  const at = (i: number, j: number): number => costs[i * width + j] as number;
  // A swap costs more than a gap, so that two swaps never stand in for a word that both texts have.
  const [gap, swap] = [2, 3];
  const across = (i: number, j: number): number => at(i - 1, j - 1) + (words[i - 1] === others[j - 1] ? 0 : swap);
  for (let j = 0; j < width; j++) costs[j] = anywhere ? 0 : j * gap;
  for (let i = 1; i <= words.length; i++) {
    costs[i * width] = i * gap;
    for (let j = 1; j < width; j++)
      costs[i * width + j] = Math.min(across(i, j), at(i - 1, j) + gap, at(i, j - 1) + gap);
  }
  let [i, j] = [words.length, others.length];
  if (anywhere) for (let end = j; end >= 0; end--) if (at(i, end) <= at(i, j)) j = end;
  while (i > 0 && j > 0) {
    if (at(i, j) === across(i, j)) {
      if (words[--i] === others[--j]) pairs[i] = j;
    } else if (at(i, j) === at(i - 1, j) + gap) i--;
    else j--;
  }
  return pairs;
}
