import { setImmediate } from 'node:timers/promises';
import type { Passage } from '../domain/passage.js';
import { coveringSpan, lengthOf, overlaps, type Span } from '../domain/time.js';
import { Discussion, type Focus, type Remark } from './discussion.js';
import { isLatin, isPlainlyEnglish } from './english.js';
import { searchKeywordsOf } from './keywords.js';
import { languageOfTalk, stopWordsOf } from './language.js';
import { type Hit, Ranking } from './rank.js';
import { spellingsOf } from './spellings.js';
import type { StoredUnit } from './tables.js';
import { cosine } from './vectors.js';

export interface Findings {
  /** Best first, however poor: `score` tells. */
  hits: Hit[];
  /** How far they were ranked by the discussion around them: 0 in a few minutes of talk, and 1 in a long one. */
  reliance: number;
  /** The chance that what is asked about lies around a time, and not elsewhere. */
  chanceAround(sec: number): number;
  /** The best cosine between any one remark and all that was asked. Unset where embeddings cannot tell. */
  likeness?: number;
}

export interface FindOptions {
  range?: Span;
  limit: number;
  keywordsOnly?: boolean;
}

/** A few minutes are one discussion. From there to a quarter of an hour, what surrounds a remark counts more and more. */
const [SHORT_TALK_SEC, LONG_TALK_SEC] = [300, 900];
/** What a step away from the heart of the discussion costs, on the scale of a hit's score. */
const CLOSENESS_WORTH = { broad: 0.6, pointed: 0.03 };
/** What it costs that another speaks than was asked for: so much, and so many of those steps. */
export const OTHER_SPEAKER_COST = 0.15;
const OTHER_SPEAKER_STEPS = 2;

/** Ranks one recording's units. Rarity is counted in it alone, so that an answer does not depend on the rest of the library. */
export async function findInRecording(
  stored: StoredUnit[],
  recordingId: string,
  { subject, setting = '', speakers = [], broad }: Focus,
  { range, limit, keywordsOnly }: FindOptions,
  embed: (text: string) => Promise<Float32Array>,
): Promise<Findings> {
  const language = await languageOfTalk(stored.flatMap(({ parts }) => parts[0] ?? []));
  const foreign = language !== undefined && language !== 'en';
  const units = foreign ? stored.map(asForeign) : stored;
  const empty = foreign ? await stopWordsOf(language) : new Set<string>();
  const all = searchKeywordsOf(subject);
  const telling = all.filter((word) => !empty.has(word));
  const keywords = telling.length > 0 ? telling : all;
  const vector = keywordsOnly ? undefined : await embed(subject);

  const remarks = remarksOf(units, range);
  const meant = isLatin(subject) ? vector : undefined;
  const talkSec = lengthOf(coveringSpan(remarks));
  const reliance = Math.min(1, Math.max(0, (talkSec - SHORT_TALK_SEC) / (LONG_TALK_SEC - SHORT_TALK_SEC)));
  const discussion = new Discussion(remarks, {
    keywords,
    settingKeywords: searchKeywordsOf(setting),
    vector: meant,
    speakers,
  });
  const worth = reliance * CLOSENESS_WORTH[broad ? 'broad' : 'pointed'];
  const bonusOf = ({ start, speaker = '' }: Passage): number =>
    worth * discussion.closenessAt(start) -
    (speakers[0] && !speakers[0].includes(speaker) ? OTHER_SPEAKER_COST + worth * OTHER_SPEAKER_STEPS : 0);

  const ranking = new Ranking({ text: subject, keywords, vector, range, bonusOf, ...rarityIn(units, keywords) });
  for (const [i, unit] of units.entries()) {
    if (i % 2000 === 0) await setImmediate();
    ranking.add(unit, recordingId);
  }
  const whole = meant && setting ? await embed(`${subject} ${setting}`) : meant;
  return {
    hits: ranking.best(limit, (hit) => !keywordsOnly || hit.coverage > 0),
    reliance,
    chanceAround: (sec) => discussion.chanceAround(sec),
    likeness:
      whole && !foreign ? remarks.reduce((best, remark) => Math.max(best, likenessOf(remark, whole)), 0) : undefined,
  };
}

/** A few words cannot be told from English by themselves, so they take the language of their recording. */
function asForeign(unit: StoredUnit): StoredUnit {
  const text = unit.parts.map((part) => part.text).join(' ');
  const plainlyEnglish = isPlainlyEnglish(text);
  return {
    ...unit,
    english:
      unit.english &&
      (plainlyEnglish || unit.parts[0]?.source === 'screen_text' || unit.parts[0]?.source === 'caption'),
  };
}

function likenessOf({ vector, keywords }: Remark, query: Float32Array): number {
  return vector && keywords.length > 1 ? cosine(query, vector) : 0;
}

/** Each part once, though most are in two units. */
function remarksOf(units: StoredUnit[], range: Span | undefined): Remark[] {
  const remarks = new Map<string, Remark>();
  for (const { parts, keywords, vectors, english } of units) {
    for (const [i, { start, end, source, text, speaker }] of parts.entries()) {
      if (range && !overlaps({ start, end }, range)) continue;
      const vector = english ? vectors.at(i - parts.length) : undefined;
      remarks.set(`${source} ${start} ${text}`, { start, end, speaker, keywords: keywords[i] ?? [], vector });
    }
  }
  return [...remarks.values()].sort((a, b) => a.start - b.start);
}

function rarityIn(
  units: StoredUnit[],
  keywords: string[],
): { counts: Map<string, number>; total: number; spellings: Map<string, string> } {
  const countOf = (word: string): number =>
    units.filter((unit) => unit.keywords.some((own) => own.includes(word))).length;
  const counts = new Map(keywords.map((word) => [word, countOf(word)]));
  const absent = keywords.filter((word) => counts.get(word) === 0);
  const vocabulary = new Set<string>();
  for (const unit of absent.length > 0 ? units : []) {
    for (const own of unit.keywords) for (const word of own) vocabulary.add(word);
  }
  return { counts, total: units.length, spellings: spellingsOf(absent, vocabulary) };
}
