import type { Statement } from '../../domain/draft.js';
import type { Citation, Passage } from '../../domain/passage.js';
import type { Recording } from '../../domain/recording.js';
import { oneLine, shorten } from '../../domain/text.js';
import { clampSpan, formatClock, lengthOf, overlaps, roundSec, type Span, widen } from '../../domain/time.js';
import type { Warning } from '../../domain/warnings.js';
import { keywordsOf, wordsOf } from '../../domain/words.js';
import { findQuote, type QuoteMatch } from './find-quote.js';

/** A statement as the model gave it. */
export interface Claim extends Span {
  text: string;
  quote: string;
}

export interface CitationSources {
  recording: Pick<Recording, 'durationSec' | 'audio'>;
  passages: readonly Passage[];
  /** Narrow a spoken quote to its own words, rather than to its utterance. */
  toTheWord?: boolean;
  /** Moments that an earlier look confirmed. */
  seen?: readonly Citation[];
}

const TOLERANCE_SEC = 5;
const WORD_MARGIN_SEC = 0.5;
/** A quote this long is the recording's own wherever it is found, so a wrong time is corrected. */
const UNMISTAKABLE_WORDS = 5;
const LONGEST_QUOTE_CHARS = 400;

/** The share of the text's keywords that the evidence holds. */
export function sharedKeywords(text: string, evidence: string): number {
  const [wanted, held] = [new Set(keywordsOf(text)), new Set(keywordsOf(evidence))];
  return [...wanted].filter((word) => held.has(word)).length / Math.max(1, wanted.size);
}

/** Checks a claim's quote and time against the index. Its citation, if it keeps one, lies inside the recording. */
export function groundClaim(claim: Claim, sources: CitationSources): { statement: Statement; warning?: Warning } {
  const text = oneLine(claim.text);
  const quote = oneLine(claim.quote);
  const { durationSec } = sources.recording;
  const [start, end] = [Math.min(claim.start, claim.end), Math.max(claim.start, claim.end)];
  if (!(start < durationSec && end >= 0)) {
    const message = `A citation at ${formatClock(start)} was dropped: it lies outside the recording, which ends at ${formatClock(durationSec)}.`;
    return { statement: { text, support: 0.1, unconfirmed: true }, warning: { code: 'citation_dropped', message } };
  }
  const inside = (span: Span): Span =>
    clampSpan({ start: roundSec(span.start), end: roundSec(span.end) }, { start: 0, end: durationSec });
  const cited = inside({ start, end: Math.max(end, start + 1) });
  const nearby = sources.passages.filter((passage) => overlaps(passage, widen(cited, TOLERANCE_SEC)));
  const textOf = (passages: readonly Passage[]): string => passages.map((passage) => passage.text).join(' ');

  const match =
    bestMatch(quote, nearby, cited) ??
    (wordsOf(quote).length >= UNMISTAKABLE_WORDS ? bestMatch(quote, sources.passages, cited) : undefined);
  const first = match?.passages[0];
  if (match && first) {
    const whole = { start: first.start, end: Math.max(...match.passages.map((passage) => passage.end)) };
    const narrow = sources.toTheWord && first.source !== 'screen_text';
    const span = inside(narrow ? clampSpan(widen(match.words, WORD_MARGIN_SEC), whole) : whole);
    const words = match.errors === 0 ? quote : shorten(oneLine(textOf(match.passages)), LONGEST_QUOTE_CHARS);
    const support = 0.6 + 0.35 * Math.sqrt(sharedKeywords(text, textOf(match.passages)));
    return { statement: { text, support, citation: { ...span, quote: words, source: first.source, verified: true } } };
  }

  const seen = sources.seen?.find((look) => overlaps(look, cited) && sharedKeywords(text, look.quote) >= 0.5);
  if (seen) return { statement: { text, support: 0.8, citation: seen } };

  const captions = nearby.filter((passage) => passage.source === 'caption' && overlaps(passage, cited));
  const caption = findQuote(quote, captions, start)?.passages[0] ?? (quote === '' ? captions[0] : undefined);
  const source = caption ? 'caption' : quote !== '' && sources.recording.audio ? 'speech' : 'frames';
  // A caption says no more about when than its window does.
  const span = caption && lengthOf(cited) <= lengthOf(caption) + 2 ? inside(caption) : cited;
  const citation: Citation = {
    ...span,
    quote: quote || shorten(oneLine(caption?.text ?? ''), LONGEST_QUOTE_CHARS),
    source,
    verified: false,
  };
  return { statement: { text, citation, support: 0.2 + 0.35 * sharedKeywords(text, textOf(nearby)) } };
}

function bestMatch(quote: string, passages: readonly Passage[], cited: Span): QuoteMatch | undefined {
  return (['speech', 'subtitles', 'screen_text'] as const)
    .flatMap(
      (source) =>
        findQuote(
          quote,
          passages.filter((passage) => passage.source === source),
          cited.start,
        ) ?? [],
    )
    .sort((a, b) => a.errors - b.errors)[0];
}
