import type { Passage } from '../../domain/passage.js';
import { overlaps } from '../../domain/time.js';
import { modalitiesOf } from '../../question/modalities.js';
import { asksForMoment } from '../../question/read-question.js';
import type { Focus } from '../../search/discussion.js';
import { type Hit, repeats, worthOf } from '../../search/rank.js';
import { penaltyFor } from './expected.js';
import { completeSentences } from './sentences.js';
import { makesPoint, quoteOf, Talk } from './talk.js';

/** A slide names its subject as well as the speaker does, but says less about it. */
const SLIDE_SHARE = 0.9;

/** What a quote loses, in a question about a discussion, for being only a few words or a question. */
const POINTLESS_COST = 0.6;

export const isBy = ({ speaker = '' }: Passage, labels: string[] = []): boolean => labels.includes(speaker);

/** Turns a search's hits into quotes that answer a question. */
export class Quoter {
  private readonly talks = new Map<string, Talk>();

  constructor(
    private readonly passages: Passage[],
    private readonly topic: string,
    private readonly focus: Focus,
  ) {}

  /** A hit that no longer breaks off in the middle of its point. */
  completed(hit: Hit): Hit {
    return { ...hit, ...completeSentences(hit, this.passages, this.focus.subject) };
  }

  /** Best first, once each has paid for what it lacks. */
  ranked(hits: Hit[]): Hit[] {
    const { topic } = this;
    return hits
      .map((hit) => {
        const terse = hit.source === 'screen_text' && modalitiesOf(topic).sound ? SLIDE_SHARE : 1;
        const quotes = this.quotesFor(hit);
        const told = quotes.map(({ text }) => text).join(' ');
        const pointless = this.focus.broad && !this.wantsTheseWords && !quotes.some(makesPoint);
        const score = terse * hit.score - (asksForMoment(topic) ? 0 : penaltyFor(topic, told));
        return { ...hit, score, bonus: hit.bonus - (pointless && hit.source !== 'screen_text' ? POINTLESS_COST : 0) };
      })
      .sort((a, b) => worthOf(b) - worthOf(a));
  }

  /** A hit in whole sentences. If it only asks or announces, what answers it comes first. */
  quotesFor(hit: Hit): Passage[] {
    if (hit.source === 'screen_text') return [hit];
    const { subject, speakers = [], broad } = this.focus;
    const talk = this.talkOf(hit);
    const sentences = talk.sentencesOf(hit, subject);
    if (sentences.length === 0) return [hit];
    const { wantsTheseWords } = this;
    const replies = (wantsTheseWords ? [] : talk.repliesTo(sentences, subject)).map(quoteOf);
    const byOthers = isBy(hit, speakers[0]) && !replies.every((reply) => isBy(reply, speakers[0]));
    if (replies.length === 0 || byOthers)
      return [quoteOf(broad && !wantsTheseWords ? talk.extended(sentences) : sentences)];
    const lead = sentences.filter((sentence) => !replies.some((reply) => overlaps(reply, sentence)));
    return lead.length > 0 ? [...replies, quoteOf(lead)] : replies;
  }

  /** The quotes for each hit in turn, none twice. The first hit's are all given, even if they are more than `count`. */
  distinct(hits: Hit[], count: number): Passage[] {
    const cited: Passage[] = [];
    for (const [i, hit] of hits.entries()) {
      if (cited.length >= count) break;
      const fresh = this.quotesFor(hit).filter((quote) => !cited.some((other) => repeats(quote, other)));
      cited.push(...(i === 0 ? fresh : fresh.slice(0, 1)));
    }
    return cited;
  }

  /** The points that the hits make: the best, and then the others in the order of the talk. */
  mainPoints(hits: Hit[], count: number): Passage[] {
    const all = this.distinct(hits, hits.length);
    const [best, ...others] = (all.some(makesPoint) ? all.filter(makesPoint) : all).slice(0, count);
    return best ? [best, ...others.sort((a, b) => a.start - b.start)] : [];
  }

  /** The question is about the words that match, and not about what answers them. */
  private get wantsTheseWords(): boolean {
    return asksForMoment(this.topic) || /\bask(?:s|ed)?\b/i.test(this.topic);
  }

  private talkOf({ source }: Passage): Talk {
    const talk = this.talks.get(source) ?? new Talk(this.passages.filter((passage) => passage.source === source));
    this.talks.set(source, talk);
    return talk;
  }
}
