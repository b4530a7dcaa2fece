import { distance } from 'fastest-levenshtein';
import type { Passage } from '../../domain/passage.js';
import { lengthOf, type Span } from '../../domain/time.js';
import { keywordsOf, wordsOf } from '../../domain/words.js';

export interface QuoteMatch<P extends Passage = Passage> {
  /** The neighbouring passages, of one source, that hold the quote. */
  passages: P[];
  /** Where its words fall if they are spread evenly over those passages. */
  words: Span;
  errors: number;
  /** It differs no more than two hearings of the same words do. */
  close: boolean;
}

/** With more of its words changed than this, a quote is no longer a version of the recording's. */
const ERRORS_PER_WORD = 0.5;
/** The model hears the sound itself, so its quote may differ from our transcript in one word or letter out of five. */
const CLOSE_SHARE = 0.2;
const LONGEST_PAUSE_SEC = 10;

/** Without hesitations, stammers and a transcriber's marks, which a quote leaves out. */
function spokenWordsOf(text: string): string[] {
  return wordsOf(text.replace(/\{\w+\}/g, ' ')).filter(
    (word, i, all) => !/^(?:uh|um|erm)$/.test(word) && word !== all[i - 1],
  );
}

function findWholeLine<P extends Passage>(
  wanted: string[],
  passages: readonly P[],
  nearSec: number,
): QuoteMatch<P> | undefined {
  const [line] = passages
    .filter(({ text }) => wanted.length > 0 && spokenWordsOf(text).join(' ') === wanted.join(' '))
    .sort((a, b) => Math.abs(a.start - nearSec) - Math.abs(b.start - nearSec));
  return line && { passages: [line], words: { start: line.start, end: line.end }, errors: 0, close: true };
}

/** The closest occurrence of `quote` in passages of one source; of equal ones, the nearest to `nearSec`. */
export function findQuote<P extends Passage>(
  quote: string,
  passages: readonly P[],
  nearSec: number,
): QuoteMatch<P> | undefined {
  const wanted = spokenWordsOf(quote);
  const tooSlight =
    (wanted.length < 3 &&
      !keywordsOf(quote).some((word) => word.length >= 3 || /\d/.test(word) || wanted.length > 1)) ||
    (wanted.length < 5 && keywordsOf(quote).length === 0);
  // One short word, or "and so on", is found anywhere and proves nothing, unless it is all that somebody says.
  if (tooSlight) return findWholeLine(wanted, passages, nearSec);
  const text = passages.flatMap((passage, index) => {
    const words = spokenWordsOf(passage.text);
    const at = (i: number): number => passage.start + (lengthOf(passage) * i) / words.length;
    return words.map((word, i) => ({ word, index, start: at(i), end: at(i + 1) }));
  });

  // Edit distance in words, with a free start and end in the text. Each cell remembers where its match began.
  let costs = Array.from({ length: wanted.length + 1 }, (_, i) => i);
  let starts = costs.map(() => 0);
  let best: QuoteMatch<P> | undefined;
  for (const [j, last] of text.entries()) {
    const [nextCosts, nextStarts] = [[0], [j + 1]];
    for (const [i, word] of wanted.entries()) {
      const substitute = (costs[i] as number) + (word === last.word ? 0 : 1);
      const skipText = (costs[i + 1] as number) + 1;
      const cost = Math.min(substitute, skipText, (nextCosts[i] as number) + 1);
      nextCosts.push(cost);
      nextStarts.push((cost === substitute ? starts[i] : cost === skipText ? starts[i + 1] : nextStarts[i]) as number);
    }
    [costs, starts] = [nextCosts, nextStarts];
    const errors = costs[wanted.length] as number;
    if (errors > wanted.length * ERRORS_PER_WORD || errors > (best?.errors ?? errors)) continue;

    const found = text.slice(starts[wanted.length], j + 1);
    const first = found[0] ?? last;
    const holding = passages.slice(first.index, last.index + 1);
    const joined = holding.every(
      (passage, i) => passage.start - (holding[i - 1]?.end ?? passage.start) <= LONGEST_PAUSE_SEC,
    );
    if (!joined) continue;
    const [letters, foundLetters] = [wanted.join(''), found.map(({ word }) => word).join('')];
    const lettersOff = distance(letters, foundLetters);
    const close = errors <= wanted.length * CLOSE_SHARE || lettersOff <= letters.length * CLOSE_SHARE;
    const [away, bestAway] = [Math.abs(first.start - nearSec), Math.abs((best?.words.start ?? 0) - nearSec)];
    if (best && errors === best.errors && (close === best.close ? away >= bestAway : best.close)) continue;
    best = { passages: holding, words: { start: first.start, end: Math.max(first.end, last.end) }, errors, close };
  }
  return best;
}
