import type { Passage } from '../../domain/passage.js';
import { clampSpan, coveringSpan, lengthOf, overlaps, roundSec } from '../../domain/time.js';
import { wordsOf } from '../../domain/words.js';
import { searchKeywordsOf } from '../../search/keywords.js';
import { endsSentence, fitTogether, isOneVoice, MAX_HIT_SEC, wholeOf } from '../../search/units.js';
import { piecesOf } from '../citations/sentences.js';

/** A quote may pass `MAX_HIT_SEC` by this much to finish a sentence. */
const LONGEST_QUOTE_SEC = 45;
/** Speech recognition leaves out many full stops, so a longer sentence is taken to end at a pause. */
const LONGEST_HEARD_SENTENCE_SEC = 15;
/** So much of a match is more than the edge of a sentence. */
const FRAGMENT_SEC = 3;
/** An answer starts within this long of its question. */
const REPLY_WAIT_SEC = 30;
/** So many words make a point. Fewer are a greeting, a nod or a vote. */
const [FEWEST_WORDS, AMPLE_WORDS] = [6, 60];
const LONGEST_MURMUR_WORDS = 2;
const MOST_REPLIES = 12;

const QUESTION = /[?？]["'”’)]*\s*$/;
const YES_OR_NO = /^\W*(?:yes|no|aye|nay|agreed|abstain)\b/i;
/** English ways to say what is about to be said. */
const ANNOUNCES = new RegExp(
  String.raw`\b(?:(?:['’]ll|will|going to|gonna|like to|want to|let['’]s|let me|now) (?:now |just |briefly |quickly )?` +
    String.raw`(?:move on|turn to|come to|talk about|tell you|present|explain|go through|hear from|discuss)|moving on|next (?:item|topic|question)s?)\b|:\s*$`,
  'i',
);

export const announces = (text: string): boolean => ANNOUNCES.test(text);

const wordCount = (sentences: readonly Passage[]): number =>
  wordsOf(sentences.map(({ text }) => text).join(' ')).length;

/** It says something: it is more than a few words, and does not end by asking. */
export function makesPoint(quote: Passage): boolean {
  return wordCount([quote]) >= FEWEST_WORDS && !QUESTION.test(quote.text);
}

/** One source's speech as whole sentences, from which quotes are made. */
export class Talk {
  readonly sentences: Passage[] = [];

  constructor(passages: readonly Passage[]) {
    const pieces = piecesOf(passages);
    for (const [at, { whole: _, ...piece }] of pieces.entries()) {
      const [last, next] = [this.sentences.at(-1), pieces[at + 1]];
      // Another's "mm-hmm" does not end a sentence, and is no part of it.
      const interrupts = last && next && !endsSentence(last.text) && isOneVoice(last, next) && !isOneVoice(last, piece);
      if (interrupts && wordCount([piece]) <= LONGEST_MURMUR_WORDS && fitTogether(last, next)) continue;
      const maxSec = piece.source === 'speech' ? LONGEST_HEARD_SENTENCE_SEC : MAX_HIT_SEC;
      if (last && !endsSentence(last.text) && isOneVoice(last, piece) && fitTogether(last, piece, maxSec))
        this.sentences[this.sentences.length - 1] = wholeOf([last, piece]);
      else this.sentences.push(piece);
    }
  }

  /** The sentences that a match lies in. The tail of the one before and the start of the next are left out. */
  sentencesOf(match: Passage, subject: string): Passage[] {
    const asked = new Set(searchKeywordsOf(subject));
    const touched = this.sentences.filter((sentence) => isOneVoice(sentence, match) && overlaps(sentence, match));
    const inside = (sentence: Passage): number => lengthOf(clampSpan(sentence, match));
    const kept = touched.filter(
      (sentence) =>
        inside(sentence) >= Math.min(FRAGMENT_SEC, lengthOf(sentence) / 2, lengthOf(match) / 2) ||
        (inside(sentence) > 0.01 && searchKeywordsOf(sentence.text).some((word) => asked.has(word))),
    );
    const from = this.sentences.indexOf((kept[0] ?? touched[0]) as Passage);
    const to = this.sentences.indexOf((kept.at(-1) ?? touched.at(-1)) as Passage);
    return from < 0 ? [] : this.run(from, (taken) => from + taken.length <= to, LONGEST_QUOTE_SEC);
  }

  /** With what the same speaker goes on to say, until that makes a point. */
  extended(sentences: Passage[]): Passage[] {
    const longer = this.run(this.sentences.indexOf(sentences[0] as Passage), (taken) => wordCount(taken) < AMPLE_WORDS);
    return longer.length > sentences.length ? longer : sentences;
  }

  /** What answers a match that only asks or announces: one reply, or each of a round of short ones. None otherwise. */
  repliesTo(sentences: Passage[], subject: string): Passage[][] {
    const asked = new Set(searchKeywordsOf(subject));
    const shared = (some: Passage[]): number =>
      new Set(some.flatMap(({ text }) => searchKeywordsOf(text)).filter((word) => asked.has(word))).size;
    const leads = ({ text }: Passage): boolean => wordsOf(text).length > 2 && (QUESTION.test(text) || announces(text));
    const [leading, telling] = [sentences.filter(leads), sentences.filter((sentence) => !leads(sentence))];
    const lead = leading.at(-1);
    const toldAfter = telling.filter(({ start }) => lead && start >= lead.end);
    if (!lead || shared(telling) > shared(leading) || wordCount(toldAfter) >= 2 * FEWEST_WORDS) return [];

    const turns = this.turnsAfter(lead);
    const others = turns.filter(([first]) => first?.speaker !== lead.speaker);
    // Whoever asks and then talks on at length has answered the question.
    const handsOver =
      QUESTION.test(lead.text) &&
      others.length > 0 &&
      (turns[0] === others[0] || QUESTION.test(turns[0]?.at(-1)?.text ?? ''));
    const short = others.findIndex((turn) => wordCount(turn) >= FEWEST_WORDS || !YES_OR_NO.test(turn[0]?.text ?? ''));
    const round = others.slice(0, short < 0 ? MOST_REPLIES : Math.min(short, MOST_REPLIES));
    if (handsOver && round.length > 1) return round;
    const reply =
      (handsOver ? others : turns).find((turn) => wordCount(turn) >= FEWEST_WORDS) ??
      (handsOver ? others[0] : undefined);
    return reply ? [this.extended(reply.slice(0, 1))] : [];
  }

  /** The turns that start soon after a sentence, beginning with the rest of its own. */
  private turnsAfter(sentence: Passage): Passage[][] {
    const turns: Passage[][] = [];
    for (
      let at = this.sentences.indexOf(sentence) + 1;
      (this.sentences[at]?.start ?? Infinity) <= sentence.end + REPLY_WAIT_SEC;
    ) {
      const turn = this.run(at, () => true, Infinity);
      turns.push(turn);
      at += turn.length;
    }
    return turns;
  }

  /** One speaker's sentences from `from` on, for as long as `wantsMore` and they fit. */
  private run(from: number, wantsMore: (taken: Passage[]) => boolean, maxSec = MAX_HIT_SEC): Passage[] {
    const taken = this.sentences.slice(from, from + 1);
    for (let next = this.sentences[from + 1]; next && wantsMore(taken); next = this.sentences[from + taken.length]) {
      const soFar = { ...next, ...coveringSpan([taken[0], taken.at(-1)] as Passage[]) };
      if (!isOneVoice(taken[0] as Passage, next) || !fitTogether(soFar, next, maxSec)) break;
      taken.push(next);
    }
    return taken;
  }
}

export function quoteOf(sentences: Passage[]): Passage {
  const whole = wholeOf(sentences);
  return {
    ...whole,
    start: roundSec(whole.start),
    end: roundSec(Math.min(whole.end, whole.start + LONGEST_QUOTE_SEC)),
  };
}

/** For "Who said no?": the lines that are just that. Search cannot find them, since such words are no keywords. */
export function repliesNamedBy(question: string, passages: readonly Passage[]): Passage[] {
  const reply = wordsOf(/^who (?:said|says|voted|answered) (.+)/i.exec(question)?.[1] ?? '').join(' ');
  if (!YES_OR_NO.test(reply)) return [];
  return passages.filter(({ speaker, text }) => speaker && wordsOf(text).join(' ') === reply).slice(0, MOST_REPLIES);
}
