import type { Passage } from '../../domain/passage.js';
import { lengthOf } from '../../domain/time.js';
import { keywordsOf, wordsOf } from '../../domain/words.js';
import { endsSentence, fitTogether, isOneVoice, wholeOf } from '../../search/units.js';

/** Speech recognition ends most utterances with a full stop. After a shorter pause, it may have been a breath. */
const SENTENCE_PAUSE_SEC = 0.6;
/** A match within this many words of a cut may have its answer on the other side. */
const EDGE_WORDS = 8;
/** A quote this long holds its own context. */
const AMPLE_SEC = 18;

/** Extends a quote by an utterance on each side where it breaks off in a sentence that the question is about. */
export function completeSentences(quote: Passage, passages: Passage[], subject: string): Passage {
  if (quote.source === 'screen_text') return quote;
  const spoken = passages.filter((passage) => passage.source === quote.source);
  const asked = new Set(keywordsOf(subject));
  const matches = wordsOf(quote.text).map((word) => keywordsOf(word).some((keyword) => asked.has(keyword)));
  // A match by meaning alone could be anywhere in the quote.
  const unplaced = matches.filter(Boolean).length < asked.size / 2 && lengthOf(quote) < AMPLE_SEC;
  const reaches = (edge: boolean[]): boolean => unplaced || edge.includes(true);
  let whole = quote;
  const next = spoken.find((passage) => passage.start >= quote.end);
  if (next && runsOn(whole, next) && reaches(matches.slice(-EDGE_WORDS))) whole = wholeOf([whole, next]);
  const before = spoken.findLast((passage) => passage.end <= quote.start);
  if (before && runsOn(before, whole) && reaches(matches.slice(0, EDGE_WORDS))) whole = wholeOf([before, whole]);
  return whole;
}

function runsOn(a: Passage, b: Passage): boolean {
  const breath = a.source === 'speech' && b.start - a.end < SENTENCE_PAUSE_SEC;
  return isOneVoice(a, b) && fitTogether(a, b) && (breath || !endsSentence(a.text));
}
