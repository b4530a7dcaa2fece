import { distance } from 'fastest-levenshtein';
import { SAMPLE_RATE } from '../../domain/recording.js';
import { faintestPoint } from './utterances.js';

/** What a model made of some sound. `isSure`: it came to an end by itself, and was confident. */
export interface Heard {
  text: string;
  isSure: boolean;
}

type Hear = (samples: Float32Array) => Promise<Heard>;

/** A phrase that comes `count` times on end, from word number `at`. */
interface Run {
  at: number;
  phrase: string[];
  count: number;
}

const WORD = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{M}\p{N}'’]+/gu;
const MAX_PHRASE_WORDS = 20;
/** The models count this far, and further when they are sure. */
const [COUNTABLE, COUNTABLE_IF_SURE] = [3, 6];
/** Nobody says a phrase more than three times in less. */
const MIN_SPLIT_SEC = 0.7;

/**
 * Both models lose count of a phrase that is said many times, and get stuck on one that is said once.
 * So a long run of one phrase gets the length that the sound gives when it is heard in short parts.
 */
export async function recount({ text, isSure }: Heard, samples: Float32Array, hear: Hear): Promise<string> {
  const words = [...text.matchAll(WORD)];
  const endOf = (word: number): number => (words[word]?.index ?? 0) + (words[word]?.[0].length ?? 0);
  let result = text;
  for (const { at, phrase, count } of runsIn(wordsIn(text), isSure ? COUNTABLE_IF_SURE : COUNTABLE).reverse()) {
    const [first, second, last] = [1, 2, count].map((times) => endOf(at + times * phrase.length - 1));
    const said = await countInHalves(phrase, samples, hear);
    // No part has the phrase, so the model misheard it too.
    const inParts = said === 0 ? await hearInHalves(samples, hear) : '';
    if (inParts !== '') return inParts;
    result = result.slice(0, first) + text.slice(first, second).repeat(Math.max(0, said - 1)) + result.slice(last);
  }
  return result.replace(WORD, withoutStammer).trim();
}

function halvesOf(samples: Float32Array): Float32Array[] {
  const sec = samples.length / SAMPLE_RATE;
  const cut = Math.round(faintestPoint(samples, { start: sec * 0.3, end: sec * 0.7 }) * SAMPLE_RATE);
  return [samples.slice(0, cut), samples.slice(cut)];
}

async function hearInHalves(samples: Float32Array, hear: Hear): Promise<string> {
  if (samples.length < MIN_SPLIT_SEC * SAMPLE_RATE) return '';
  const texts = halvesOf(samples).map(async (half) => recount(await hear(half), half, hear));
  return (await Promise.all(texts)).join(' ').trim();
}

async function countInHalves(phrase: string[], samples: Float32Array, hear: Hear): Promise<number> {
  const counts = halvesOf(samples).map(async (half) => {
    const { text } = await hear(half);
    const count = timesIn(wordsIn(text), phrase);
    // A model that got stuck on a short sound gives nothing.
    if (text !== '' && count <= COUNTABLE) return count;
    return half.length < MIN_SPLIT_SEC * SAMPLE_RATE ? Math.min(count, 1) : countInHalves(phrase, half, hear);
  });
  return (await Promise.all(counts)).reduce((sum, count) => sum + count);
}

function wordsIn(text: string): string[] {
  return (text.match(WORD) ?? []).map((word) => word.toLowerCase());
}

/** Digits repeat in any number. */
function runsIn(words: string[], mostTimes: number): Run[] {
  const runs: Run[] = [];
  for (let at = 0; at < words.length; at++) {
    for (let length = 1; length <= MAX_PHRASE_WORDS; length++) {
      let end = at + length;
      while (end < words.length && words[end] === words[end - length]) end++;
      const [phrase, count] = [words.slice(at, at + length), Math.floor((end - at) / length)];
      if (count <= mostTimes || !/\p{L}/u.test(phrase.join(''))) continue;
      runs.push({ at, phrase, count });
      at += count * length - 1;
      break;
    }
  }
  return runs;
}

/** A short part gives the models little to go by, so a near miss counts, and a wider one if it is repeated. */
function timesIn(words: string[], phrase: string[]): number {
  const wanted = phrase.join(' ');
  let count = 0;
  for (let at = 0; at < words.length; at++) {
    if (distance(words.slice(at, at + phrase.length).join(' '), wanted) > wanted.length / 3) continue;
    count++;
    at += phrase.length - 1;
  }
  const [own] = runsIn(words, 1);
  if (count > 0 || !own) return count;
  const repeated = own.phrase.join(' ');
  return distance(repeated, wanted) <= (2 / 3) * Math.max(repeated.length, wanted.length) ? own.count : 0;
}

/** A loop within one word, or in a script without spaces. */
function withoutStammer(word: string): string {
  return word.replace(/(.{2,80}?)\1{3,}/gu, (loop, part) => (/\p{L}/u.test(part) ? part : loop));
}
