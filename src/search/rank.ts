import type { Passage } from '../domain/passage.js';
import { overlaps, type Span, widen } from '../domain/time.js';
import { keywordsOf } from '../domain/words.js';
import { isLatin } from './english.js';
import type { StoredUnit } from './tables.js';
import { momentOf, type Unit, wholeOf } from './units.js';
import { cosine } from './vectors.js';

interface Match {
  /** Meaning and keywords together. Comparable between queries: about 0.2 is chance, and 0.7 a clear match. */
  score: number;
  /** The cosine between the embeddings of the query and the text; 0 in a search by keywords alone. */
  similarity: number;
  /** The share of the query's keywords that the text holds, the rare ones counting for more. */
  coverage: number;
}

export interface Hit extends Passage, Match {
  recordingId: string;
  english: boolean;
  /** What the discussion around it and its speaker add to its rank. At most 0. */
  bonus: number;
}

/** A hit whose text is not yet put together, since few of them are ever shown. */
type Scored = Omit<Hit, keyof Passage> & { parts: Unit };

export const worthOf = ({ score, bonus }: Pick<Hit, 'score' | 'bonus'>): number => score + bonus;

/** Below this a hit shares neither the query's words nor its meaning. */
const MIN_RELEVANT_SCORE = 0.35;

export const isRelevant = ({ score, coverage }: Match): boolean => score >= MIN_RELEVANT_SCORE || coverage > 0.99;

export interface Query {
  text: string;
  keywords: string[];
  /** Unset: search by keywords alone. */
  vector?: Float32Array;
  range?: Span;
  /** Only what these say is a hit. */
  speakers?: ReadonlySet<string>;
  /** How many of `total` units hold each keyword. */
  counts: Map<string, number>;
  total: number;
  /** Words that may be misspellings of keywords, and count half as much. */
  spellings?: Map<string, string>;
  bonusOf?: (passage: Passage) => number;
}

export const KEYWORD_WEIGHT = 0.25;
export const PHRASE_WEIGHT = 0.1;
/** How much of a unit's score comes from its best part, and not from the whole. */
const PART_WEIGHT = 0.7;
/** How much better than the whole a part must match by meaning to be given without its neighbour. */
const TIGHTEN_MARGIN = 0.03;
/** The embedding model knows English, and takes any two texts of another language for alike. */
const FOREIGN_TRUST = 0.3;

/** The weight of a keyword that `count` of `total` units hold. */
export function rarityOf(count: number, total: number): number {
  return Math.log(1 + (total + 1) / (count + 1));
}

/** Each keyword with the next. */
const phrasesOf = (keywords: string[]): string[] => keywords.slice(1).map((word, i) => `${keywords[i]} ${word}`);

/** Scores units against one query. Scores are added, not ranks, so that a poor best hit still shows as poor. */
export class Ranking {
  private readonly weights: Map<string, number>;
  private readonly totalWeight: number;
  private readonly phrases: Set<string>;
  private readonly latin: boolean;
  private readonly scored: Scored[] = [];
  private readonly names = new Map<string, string[]>();

  constructor(private readonly query: Query) {
    this.weights = new Map([...query.counts].map(([word, count]) => [word, rarityOf(count, query.total)]));
    this.totalWeight = [...this.weights.values()].reduce((sum, weight) => sum + weight, 0);
    for (const [word, keyword] of query.spellings ?? []) this.weights.set(word, (this.weights.get(keyword) ?? 0) / 2);
    this.phrases = new Set(phrasesOf(query.keywords));
    this.latin = isLatin(query.text);
  }

  add(unit: StoredUnit, recordingId: string): void {
    const { range, speakers } = this.query;
    const trust = unit.english && this.latin ? 1 : FOREIGN_TRUST;
    // "I will send it" is about whoever says it.
    const keywords = unit.parts.map(({ speaker }, i) => [...(unit.keywords[i] ?? []), ...this.askedOf(speaker)]);
    const whole = this.match(keywords.flat(), unit.vectors[0], trust);
    let best: { passage: Passage; match: Match; bonus: number } | undefined;
    let wanted = 0;
    for (const [i, passage] of unit.parts.entries()) {
      if ((range && !overlaps(passage, range)) || (speakers && !speakers.has(passage.speaker ?? ''))) continue;
      wanted += 1;
      const match = unit.parts.length > 1 ? this.match(keywords[i] ?? [], unit.vectors[i + 1], trust) : whole;
      const bonus = this.query.bonusOf?.(passage) ?? 0;
      if (!best || match.score + bonus > best.match.score + best.bonus) best = { passage, match, bonus };
    }
    if (!best) return;
    const { passage, match, bonus } = best;
    const isWhole = wanted === unit.parts.length;
    const context = isWhole ? whole : match;
    const hasAllWords = match.coverage >= 0.5 && match.coverage >= whole.coverage;
    const enough = hasAllWords || match.score >= whole.score + TIGHTEN_MARGIN;
    // A slide's line means little without its heading, and has the same times.
    const oneVoice = unit.parts.every(({ speaker }) => speaker === passage.speaker);
    const tight = !isWhole || !oneVoice || (enough && passage.source !== 'screen_text');
    this.scored.push({
      parts: tight ? [passage] : unit.parts,
      recordingId,
      english: unit.english,
      bonus,
      score: PART_WEIGHT * match.score + (1 - PART_WEIGHT) * context.score,
      similarity: Math.max(match.similarity, context.similarity),
      coverage: context.coverage,
    });
  }

  /** The best hits that pass `wanted`, none repeating a better one. */
  best(limit: number, wanted: (match: Match) => boolean): Hit[] {
    const { range } = this.query;
    const startOf = ({ parts }: Scored): number => momentOf(parts[0] as Passage, range).start;
    const ranked = this.scored.filter(wanted).sort((a, b) => worthOf(b) - worthOf(a) || startOf(a) - startOf(b));
    const chosen: Hit[] = [];
    for (const { parts, ...rest } of ranked) {
      if (chosen.length >= limit) break;
      const hit = { ...momentOf(wholeOf(parts), range), ...rest };
      if (!chosen.some((other) => other.recordingId === hit.recordingId && repeats(hit, other))) chosen.push(hit);
    }
    return chosen;
  }

  /** The words of a speaker's name that the query holds. A label such as "Speaker 2" has none. */
  private askedOf(speaker = ''): string[] {
    const words =
      this.names.get(speaker) ??
      (/\d$/.test(speaker) ? [] : keywordsOf(speaker).filter((word) => this.weights.has(word)));
    this.names.set(speaker, words);
    return words;
  }

  private shareOfPhrases(keywords: string[]): number {
    return new Set(phrasesOf(keywords).filter((phrase) => this.phrases.has(phrase))).size / this.phrases.size;
  }

  private match(keywords: string[], vector: Int8Array | undefined, trust: number): Match {
    let weight = 0;
    for (const [i, word] of keywords.entries()) {
      const own = this.weights.get(word);
      if (own !== undefined && keywords.indexOf(word) === i) weight += own;
    }
    const coverage = Math.min(1, weight / this.totalWeight || 0);
    const phrase = weight > 0 && this.phrases.size > 0 ? this.shareOfPhrases(keywords) : 0;
    // A word or two by themselves are vaguely near everything.
    const substance = Math.min(1, 0.55 + 0.15 * keywords.length);
    const similarity = this.query.vector && vector ? trust * substance * cosine(this.query.vector, vector) : 0;
    // Keywords make up for what the embedding cannot judge.
    const keywordWeight = 1 - (this.query.vector ? trust : 0) * (1 - KEYWORD_WEIGHT);
    return { score: similarity + keywordWeight * coverage + PHRASE_WEIGHT * phrase, similarity, coverage };
  }
}

/** Whether two passages of one recording give the same thing: one moment twice, or one slide shown again. */
export function repeats(a: Passage, b: Passage): boolean {
  if (a.source === b.source && a.source !== 'screen_text')
    return a.speaker === b.speaker && overlaps(a, widen(b, -Math.min(0.5, (b.end - b.start) / 4)));
  if (a.source === b.source && a.text === b.text) return true;
  if (!overlaps(a, b) || a.source === 'caption' || b.source === 'caption') return false;
  const [ours, theirs] = [new Set(keywordsOf(a.text)), new Set(keywordsOf(b.text))];
  const shared = [...ours].filter((word) => theirs.has(word)).length;
  const shown = a.source === 'screen_text' || b.source === 'screen_text';
  return shared >= (shown ? 0.8 : 0.5) * Math.min(ours.size, theirs.size);
}
