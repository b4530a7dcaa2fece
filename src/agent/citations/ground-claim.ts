import { type Citation, isSpoken, type Passage, spokenBy } from '../../domain/passage.js';
import type { Recording } from '../../domain/recording.js';
import type { Statement } from '../../domain/statement.js';
import { oneLine, shorten } from '../../domain/text.js';
import {
  clampSpan,
  coveringSpan,
  formatClock,
  lengthOf,
  overlaps,
  roundSec,
  type Span,
  widen,
} from '../../domain/time.js';
import type { Warning } from '../../domain/warnings.js';
import { speakersOf } from '../../question/speaker-mentions.js';
import { compareWording, type Mismatch } from '../wording/compare.js';
import { checkAttribution } from './attribution.js';
import { type CitedWords, findCitedWords, likeliestSentence, sharedKeywords } from './cited-words.js';
import { type Piece, textOf } from './sentences.js';

/** A statement as the model gave it. */
export interface Claim extends Span {
  text: string;
  quote: string;
}

export interface CitationSources {
  recording: Pick<Recording, 'durationSec' | 'audio' | 'video'>;
  passages: readonly Passage[];
  /** Words that a statement may use without evidence. */
  granted?: string;
  /** Narrow a spoken quote to its own words, rather than to its utterance. */
  toTheWord?: boolean;
  /** What looks at a span alone have found. */
  seen?: readonly Citation[];
  /** The spans of which the model was shown frames. */
  watched?: readonly Span[];
}

const WORD_MARGIN_SEC = 0.5;
const LONGEST_QUOTE_CHARS = 400;
const SUPPORT = { looked: 0.85, watched: 0.6, unconfirmed: 0.5, unfounded: 0.25, contradicted: 0.1 };
const INVENTED: Mismatch = { status: 'unconfirmed', reason: 'Its quote is not in the recording.', firm: true };

const asQuote = (text: string): string => shorten(oneLine(text), LONGEST_QUOTE_CHARS);
const spanOf = (pieces: readonly Piece[]): Span => coveringSpan(pieces.map(({ whole }) => whole));

/** Checks a claim's quote, time and words against the index. Its citation, if it keeps one, lies inside the recording. */
export async function groundClaim(
  given: Claim,
  sources: CitationSources,
): Promise<{ statement: Statement; warning?: Warning }> {
  const text = oneLine(given.text);
  const { durationSec } = sources.recording;
  const [start, end] = [Math.min(given.start, given.end), Math.max(given.start, given.end)];
  if (!(start < durationSec && end >= 0)) {
    const message = `A citation at ${formatClock(start)} was dropped: it lies outside the recording, which ends at ${formatClock(durationSec)}.`;
    return {
      statement: { text, support: 0.1, status: 'unconfirmed', reason: 'It cites a time outside the recording.' },
      warning: { code: 'citation_dropped', message },
    };
  }
  const inside = (span: Span): Span =>
    clampSpan({ start: roundSec(span.start), end: roundSec(span.end) }, { start: 0, end: durationSec });
  const claim = { text, quote: oneLine(given.quote), ...inside({ start, end: Math.max(end, start + 1) }) };

  const byWords = await groundInWords(claim, sources);
  const byLook = byWords?.status === 'supported' || byWords?.firm ? undefined : await groundInLooks(claim, sources);
  const statement = byLook ?? byWords ?? groundInFootage(claim, sources);
  return {
    statement: {
      ...statement,
      citation: statement.citation && { ...statement.citation, ...inside(statement.citation) },
    },
  };
}

/** By the sentences that hold its quote. Undefined if the recording has none like it. */
async function groundInWords(claim: Claim, sources: CitationSources): Promise<Statement | undefined> {
  const { text } = claim;
  const quote = claim.quote || likeliestSentence(text, claim, sources.passages);
  const words = quote === undefined ? undefined : findCitedWords(quote, claim, sources.passages);
  if (quote === undefined || !words) return undefined;
  const { match, sentences, around } = words;
  const attribution = checkAttribution(
    text,
    sentences.filter((piece) => match.passages.some(({ speaker }) => speaker === piece.speaker)),
    around,
    speakersOf(sources.passages),
  );
  const { speaker } = match.passages.reduce((a, b) => (b.text.length > a.text.length ? b : a));
  // What is given to one speaker may draw on the questions put to them, but not on what the others say.
  const wider = words.wider.filter(
    (piece) =>
      !attribution.named || piece.speaker === speaker || sentences.includes(piece) || /[?？]\s*$/.test(piece.text),
  );
  const compareWith = (cited: Piece[]): Promise<Mismatch | undefined> =>
    compareWording(attribution.text, { cited: textOf(cited), quote, before: textOf(around), granted: sources.granted });

  let [evidence, mismatch] = [sentences, attribution.mismatch ?? (await compareWith(sentences))];
  if (mismatch && !mismatch.final && wider.length > sentences.length) {
    const left = await compareWith(wider);
    if (left?.status !== 'contradicted')
      [evidence, mismatch] = [wider, left && { ...left, firm: left.firm && mismatch.firm }];
  }
  const misquoted =
    match.errors > 0 && (!match.close || (await compareWording(quote, { cited: textOf(sentences), quote })));
  if (mismatch?.status !== 'contradicted') {
    // Without a quote of its own, the claim may be about something seen while those words were said.
    if (!match.close || (mismatch && claim.quote === '')) return undefined;
    if (misquoted) mismatch = INVENTED;
  }

  const source = sentences[0]?.source ?? 'speech';
  if (mismatch) {
    const citation = {
      ...spanOf(sentences),
      quote: asQuote(textOf(sentences)),
      source,
      verified: false,
      ...spokenBy(speaker),
    };
    const { status, reason, firm } = mismatch;
    return { text, citation, support: SUPPORT[status], basis: 'words', status, reason, firm };
  }
  const span = evidence === sentences ? momentOf(words, claim, sources) : spanOf(evidence);
  return {
    text,
    citation: {
      ...span,
      quote: asQuote(match.errors === 0 ? quote : textOf(sentences)),
      source,
      verified: true,
      ...spokenBy(speaker),
    },
    support: 0.85 + 0.1 * sharedKeywords(text, textOf(evidence)),
    status: 'supported',
    basis: 'words',
  };
}

function momentOf({ match }: CitedWords, claim: Claim, { toTheWord }: CitationSources): Span {
  const whole = spanOf(match.passages);
  if (match.passages[0]?.source !== 'screen_text')
    return toTheWord ? clampSpan(widen(match.words, WORD_MARGIN_SEC), whole) : whole;
  return claim.quote === '' && overlaps(claim, whole) ? clampSpan(claim, whole) : whole;
}

/** By what a look at that time reported. */
async function groundInLooks(claim: Claim, { seen = [], granted }: CitationSources): Promise<Statement | undefined> {
  const looks = seen.filter((look) => overlaps(widen(look, 1), claim));
  for (const citation of looks) {
    const invented = claim.quote !== '' && (await compareWording(claim.quote, { cited: citation.quote }));
    if (invented || (await compareWording(claim.text, { cited: citation.quote, granted }))) continue;
    return { text: claim.text, citation, support: SUPPORT.looked, status: 'supported', basis: 'look', checked: true };
  }
  return undefined;
}

/** A claim that no words bear out. It keeps the model's time, unless the model knew that time only from a caption. */
function groundInFootage({ text, quote, start, end }: Claim, sources: CitationSources): Statement {
  const { recording, passages, watched = [], seen = [] } = sources;
  const cited = { start, end };
  const there = passages.filter((passage) => overlaps(passage, cited));
  const tells = (account: string): number => Math.max(sharedKeywords(text, account), sharedKeywords(quote, account));
  const [caption] = there
    .filter((passage) => passage.source === 'caption' && tells(passage.text) >= 0.5)
    .sort((a, b) => tells(b.text) - tells(a.text) || lengthOf(a) - lengthOf(b));
  const accounts = [caption?.text ?? '', ...seen.filter((look) => overlaps(look, cited)).map((look) => look.quote)];
  const unconfirmed = { text, status: 'unconfirmed' } as const;

  if (quote !== '' && !accounts.some((account) => sharedKeywords(quote, account) >= 0.8)) {
    const said = there.find(isSpoken);
    const citation: Citation = {
      ...cited,
      quote,
      source: said?.source ?? (recording.audio ? 'speech' : recording.video ? 'frames' : 'subtitles'),
      verified: false,
    };
    // Where nothing was transcribed, the model may have heard or read what Sonic did not.
    return { ...unconfirmed, citation, support: SUPPORT.unfounded, reason: INVENTED.reason, firm: said !== undefined };
  }
  const copied = caption && Math.abs(caption.start - start) <= 1 && Math.abs(caption.end - end) <= 1;
  if (!copied && watched.some((span) => overlaps(span, cited))) {
    const citation: Citation = { ...cited, quote: '', source: 'frames', verified: false };
    const reason = 'The model saw it in the frames, and nothing else confirms it.';
    return { ...unconfirmed, citation, support: SUPPORT.watched, reason, basis: 'frames' };
  }
  if (caption) {
    // A caption says no more about when than its own span does.
    const span = lengthOf(cited) <= lengthOf(caption) + 2 ? { start: caption.start, end: caption.end } : cited;
    const citation: Citation = { ...span, quote: asQuote(caption.text), source: 'caption', verified: false };
    return { ...unconfirmed, citation, support: SUPPORT.unconfirmed, reason: "It rests on the model's own caption." };
  }
  // A model that takes text only has not cited frames.
  const knowsPicture = sources.watched?.length !== 0 || passages.some(({ source }) => source === 'caption');
  const wordSource =
    passages.find(({ source }) => source !== 'caption')?.source ?? (recording.audio ? 'speech' : 'subtitles');
  const source = recording.video && knowsPicture ? 'frames' : wordSource;
  const citation: Citation = { ...cited, quote: '', source, verified: false };
  return {
    ...unconfirmed,
    citation,
    support: SUPPORT.unfounded,
    reason: 'Nothing in the index at that time bears it out.',
  };
}
