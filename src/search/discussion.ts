import type { Passage } from '../domain/passage.js';
import { cosine, fadeAndAdd, scaleTo } from './vectors.js';

/** What a question is after. */
export interface Focus {
  subject: string;
  /** The larger discussion that it lies in. */
  setting?: string;
  /** The labels of each person whose words it asks for. The first counts most. */
  speakers?: string[][];
  /** It asks what was said about something, and not for one fact. */
  broad?: boolean;
}

/** A sentence or so, with what search knows of it. */
export interface Remark extends Pick<Passage, 'start' | 'end' | 'speaker'> {
  keywords: string[];
  /** Unset where embeddings cannot be trusted. */
  vector?: Int8Array;
}

export interface DiscussionQuery {
  keywords: string[];
  settingKeywords: string[];
  vector?: Float32Array;
  speakers: string[][];
}

/**
 * What each sign adds to the log-odds that a remark lies in the discussion that is asked about. They were fitted to the
 * meetings in docs/figures.md, and rounded.
 */
const WEIGHTS = {
  meaning: 10,
  matchesBefore: 11,
  wordsNear: 3,
  wordsBefore: 6,
  setting: 1.5,
  speaker: 2.5,
  speakerNear: 3,
  opening: -2,
};
/** How fast a remark's bearing on another fades. People name a topic first and then talk about it, so it reaches forward. */
const REACH_SEC = { meaning: 15, near: 45, topic: 120, forward: 30, back: 10 };
/** Keywords are the rarer the fewer stretches of this length hold them. */
const STRETCH_SEC = 30;
/** As BM25's k1: how soon more uses of a word stop counting. */
const SATURATION = 1.2;
/** Makes the best few matches count, and the many poor ones not. */
const SHARPNESS = 10;
const SAME_DISCUSSION_SEC = 90;

/** Where in a long talk a subject is discussed, judged by all that is said around each remark. */
export class Discussion {
  private readonly times: number[];
  /** Of each remark: the chance that it is the one that is asked about. They add up to 1. */
  private readonly chances: number[];
  private readonly heat: number[];
  private readonly hottest: number;

  /** `remarks` are in order of time. */
  constructor(
    private readonly remarks: readonly Remark[],
    query: DiscussionQuery,
  ) {
    this.times = remarks.map(({ start }) => start);
    const signs = this.signsOf(query);
    const names = Object.keys(signs) as (keyof typeof WEIGHTS)[];
    const odds = remarks.map((_, i) => names.reduce((sum, name) => sum + WEIGHTS[name] * (signs[name][i] ?? 0), 0));
    const best = odds.reduce((a, b) => Math.max(a, b), -Infinity);
    const total = odds.reduce((sum, one) => sum + Math.exp(one - best), 0);
    this.chances = odds.map((one) => Math.exp(one - best) / total);
    this.heat = this.spread(this.chances, REACH_SEC.forward, REACH_SEC.back);
    this.hottest = this.heat.reduce((a, b) => Math.max(a, b), 0);
  }

  /** 0 at the heart of the discussion, and less by 1 wherever the chance has fallen by a factor of e. */
  closenessAt(sec: number): number {
    return Math.log(Math.max(1e-12, (this.heat[this.indexAt(sec)] ?? 0) / this.hottest));
  }

  /** The chance that what is asked about lies around this time, and not elsewhere. */
  chanceAround(sec: number): number {
    return this.chances
      .slice(this.indexAt(sec - SAME_DISCUSSION_SEC), this.indexAt(sec + SAME_DISCUSSION_SEC) + 1)
      .reduce((a, b) => a + b, 0);
  }

  private indexAt(sec: number): number {
    let [low, high] = [0, this.times.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.times[middle] as number) < sec) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private signsOf({
    keywords,
    settingKeywords,
    vector,
    speakers,
  }: DiscussionQuery): Record<keyof typeof WEIGHTS, number[]> {
    const { remarks } = this;
    const { near, topic } = REACH_SEC;
    const by = (labels: string[] = []): number[] =>
      remarks.map(({ speaker }) => Number(labels.includes(speaker ?? '')));
    const sizes = remarks.map((remark) => remark.keywords.length);
    const allTalk = this.spread(sizes, near, near);
    const theirTalk = this.spread(
      by(speakers.flat()).map((own, i) => own * (sizes[i] as number)),
      near,
      near,
    );
    const matches = remarks.map((remark) =>
      Math.exp(SHARPNESS * (vector && remark.vector ? cosine(vector, remark.vector) : 0)),
    );
    return {
      meaning: vector ? this.meaningAround(vector) : [],
      matchesBefore: vector ? this.spread(matches, topic, 0).map((sum) => Math.log(1 + sum) / SHARPNESS) : [],
      wordsNear: this.wordsAround(keywords, near, near),
      wordsBefore: this.wordsAround(keywords, topic, 0),
      setting: this.wordsAround(settingKeywords.length > 0 ? settingKeywords : keywords, topic, topic),
      speaker: by(speakers[0]),
      speakerNear: theirTalk.map((own, i) => own / (1 + (allTalk[i] as number))),
      // An opening names every topic and discusses none.
      opening: this.times.map((sec) => Math.exp(-sec / topic)),
    };
  }

  /** The share of the keywords that are said around each remark, the rare ones counting for more. */
  private wordsAround(keywords: string[], forwardSec: number, backSec: number): number[] {
    const stretches = Math.floor((this.times.at(-1) ?? 0) / STRETCH_SEC) + 1;
    const shares = this.times.map(() => 0);
    let total = 0;
    for (const keyword of new Set(keywords)) {
      const uses = this.remarks.map((remark) => remark.keywords.filter((word) => word === keyword).length);
      const holding = new Set(this.times.flatMap((sec, i) => (uses[i] ? Math.floor(sec / STRETCH_SEC) : []))).size;
      if (holding === 0) continue;
      const rarity = Math.log(1 + (stretches - holding + 0.5) / (holding + 0.5));
      total += rarity;
      for (const [i, count] of this.spread(uses, forwardSec, backSec).entries())
        shares[i] = (shares[i] as number) + (rarity * count) / (count + SATURATION);
    }
    return shares.map((share) => share / total || 0);
  }

  /** The cosine between the query and the sum of the embeddings around each remark. */
  private meaningAround(query: Float32Array): number[] {
    const fading = this.fadingOver(REACH_SEC.meaning);
    const { remarks } = this;
    const width = query.length;
    const weights = remarks.map(({ vector, keywords }) => (vector ? scaleTo(vector, Math.sqrt(keywords.length)) : 0));
    const running = new Float32Array(width);
    const moveOn = (i: number, kept: number): void => fadeAndAdd(running, kept, remarks[i]?.vector, weights[i] ?? 0);
    const upTo = new Float32Array(remarks.length * width);
    for (let i = 0; i < remarks.length; i++) {
      moveOn(i, fading[i] as number);
      upTo.set(running, i * width);
    }
    running.fill(0);
    const cosines: number[] = [];
    for (let i = remarks.length - 1; i >= 0; i--) {
      const [around, kept] = [upTo.subarray(i * width, (i + 1) * width), fading[i + 1] ?? 0];
      fadeAndAdd(around, 1, running, kept);
      cosines.push(cosine(query, around));
      moveOn(i, kept);
    }
    return cosines.reverse();
  }

  private spread(values: number[], forwardSec: number, backSec: number): number[] {
    return spreadBy(values, this.fadingOver(forwardSec), this.fadingOver(backSec));
  }

  /** How much is left at each remark of a value at the one before. */
  private fadingOver(reachSec: number): number[] {
    return this.times.map((sec, i) => (reachSec > 0 ? Math.exp(((this.times[i - 1] ?? sec) - sec) / reachSec) : 0));
  }
}

/** Each value, plus what is left of the earlier ones and of the later ones. */
function spreadBy(values: number[], forward: number[], back: number[]): number[] {
  const sums = [...values];
  for (let i = 1; i < sums.length; i++)
    sums[i] = (sums[i] as number) + (sums[i - 1] as number) * (forward[i] as number);
  let later = 0;
  for (let i = sums.length - 2; i >= 0; i--) {
    later = (later + (values[i + 1] as number)) * (back[i + 1] as number);
    sums[i] = (sums[i] as number) + later;
  }
  return sums;
}
