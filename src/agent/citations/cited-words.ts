import type { Passage } from '../../domain/passage.js';
import { lengthOf, overlaps, type Span, widen } from '../../domain/time.js';
import { keywordsOf, wordsOf } from '../../domain/words.js';
import { findQuote, type QuoteMatch } from './find-quote.js';
import { type Piece, piecesOf, wholeSentences } from './sentences.js';

/** The recording's own words behind a claim. */
export interface CitedWords {
  match: QuoteMatch<Piece>;
  /** The whole sentences that hold the quote. */
  sentences: Piece[];
  /** Those, with the other sentences of that source in the span that the claim gave. */
  wider: Piece[];
  /** What else is said or shown at that time, or leads up to it. */
  around: Passage[];
}

const SOURCES = ['speech', 'subtitles', 'screen_text'] as const;
const TOLERANCE_SEC = 5;
/** A quote this long is the recording's own wherever it is found, so a wrong time is corrected. */
const UNMISTAKABLE_WORDS = 5;
/** A longer span holds so many words that it would bear out nearly any claim. */
const LONGEST_SPAN_SEC = 90;
const LEAD_UP_SEC = 45;

/** The share of the text's keywords that the evidence holds. */
export function sharedKeywords(text: string, evidence: string): number {
  const [wanted, held] = [new Set(keywordsOf(text)), new Set(keywordsOf(evidence))];
  return [...wanted].filter((word) => held.has(word)).length / Math.max(1, wanted.size);
}

/** An answer's claims are all looked for in one transcript. */
const knownPieces = new WeakMap<readonly Passage[], Piece[][]>();

function piecesBySource(passages: readonly Passage[]): Piece[][] {
  const pieces =
    knownPieces.get(passages) ??
    SOURCES.map((source) => piecesOf(passages.filter((passage) => passage.source === source)));
  knownPieces.set(passages, pieces);
  return pieces;
}

/** Where the recording has `quote`, or something like it: near the `cited` span, or else anywhere. */
export function findCitedWords(quote: string, cited: Span, passages: readonly Passage[]): CitedWords | undefined {
  const bySource = piecesBySource(passages);
  const bestIn = (span: Span): QuoteMatch<Piece> | undefined =>
    bySource
      .flatMap(
        (pieces) =>
          findQuote(
            quote,
            pieces.filter(({ whole }) => overlaps(whole, span)),
            cited.start,
          ) ?? [],
      )
      .sort((a, b) => Number(b.close) - Number(a.close) || a.errors - b.errors)[0];
  const near = bestIn(widen(cited, TOLERANCE_SEC));
  const far = near?.close || wordsOf(quote).length < UNMISTAKABLE_WORDS ? undefined : bestIn(widen(cited, Infinity));
  const match = far?.close ? far : near;
  const pieces = bySource.find((own) => own[0]?.source === match?.passages[0]?.source);
  if (!match || !pieces) return undefined;

  const sentences = wholeSentences(match.passages, pieces);
  const spanned = match === near && lengthOf(cited) <= LONGEST_SPAN_SEC;
  // Prompts give times to the second, so a span can seem to reach into its neighbours.
  const core = widen(cited, lengthOf(cited) > 2 ? -1 : 0);
  const inSpan = pieces.filter((piece) => sentences.includes(piece) || (spanned && overlaps(piece.whole, core)));
  const leadUp = { start: match.words.start - LEAD_UP_SEC, end: match.words.end };
  const around = bySource.flat().filter((piece) => overlaps(piece, leadUp) && !sentences.includes(piece));
  return { match, sentences, wider: wholeSentences(inSpan, pieces), around };
}

/** For a claim with no quote: the sentence in its span that is most like it, if any is much like it. */
export function likeliestSentence(text: string, cited: Span, passages: readonly Passage[]): string | undefined {
  const [best] = piecesOf(passages.filter((passage) => passage.source !== 'caption' && overlaps(passage, cited)))
    .map((piece) => ({ piece, shared: sharedKeywords(text, piece.text) }))
    .sort((a, b) => b.shared - a.shared);
  return best && best.shared >= 0.5 ? best.piece.text : undefined;
}
