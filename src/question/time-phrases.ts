import { parseTime } from '../domain/time.js';
import { wordsOf } from '../domain/words.js';

// A pattern that spells out every number in every place takes seconds to compile. So times are found once and masked
// (see `maskOf`), and the patterns for whole phrases are written over the mask.

const NUMBER_WORD =
  '(?:zero|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|(?:thir|four|fif|six|seven|eigh|nine)teen|' +
  'twenty|thirty|forty|fifty|sixty|seventy|eighty|ninety|hundred)';
const CLOCKS = /(?<![\w:.])\d{1,3}:[0-5]\d(?::[0-5]\d)?(?:\.\d{1,3})?(?![\d:])/g;
const NUMBERS = new RegExp(
  String.raw`(?<![\d.])\d{1,6}(?:\.\d{1,3})?(?!\d|st|nd|rd|th)|\b(?:a (?=hundred))?${NUMBER_WORD}\b(?:(?:[ -]|(?<=hundred) and )${NUMBER_WORD}\b)*`,
  'g',
);
export const UNIT = String.raw`(?:hours?|hrs?|minutes?|mins?|seconds?|secs?)\b`;
const COUNT = String.raw`(?<!N)N+(?: and a half)?|\b(?:half(?: an?)?|(?:a )?(?:quarter(?: of an)?|couple(?: of)?|few)|an?)(?=[ -])`;
/** "Two minutes thirty" leaves the seconds unnamed. A number that counts something else is followed by that thing. */
const UNNAMED_SECONDS =
  /(?<=N[ -]?min(?:ute)?s? )N+(?= ?(?:$|[?!]|[.,](?!N))| (?:and|to|until|till|in|into|of|mark|before|from|what|who)\b)/g;
/** A count and its unit. */
const TERMS = new RegExp(`(${COUNT})[ -]?(${UNIT}|(?<=N ?)[hms](?![a-z]))( and a half)?`, 'g');

export const NUMBER = 'N+';
export const CLOCK = 'C+';
/** "Five minutes", "1m30s", "an hour and a half". */
export const AMOUNT = 'T+(?:(?:,? | and )T+)*';

const MEDIUM =
  '(?:video|recording|clip|audio|file|footage|film|movie|talk|lecture|presentation|meeting|call|interview|episode|' +
  'podcast|speech|webinar|session|lesson|briefing|stream|tutorial|demo|conversation|discussion|reading|show|song|track)';
/** The recording itself, by any of its names. */
export const RECORDING = String.raw`(?:(?:the|this|that|his|her|their|my|our) (?:whole |entire )?${MEDIUM}|it|this(?! \w))\b`;

/** "Five minutes in", "minute 10", "the 5-minute mark": a place in the recording, which cannot be a duration. */
const MARK = String.raw`(?:[ -](?:mark|point|timestamp)\b| in(?:to)? R+|(?<!C) in(?= ?(?:[?.,!]|$)))`;
const LABELLED = `(?:minute|min|second|hour) ${NUMBER}(?!:)`;
export const TIME = `(?:(?:(?:the )?time(?:stamp|code) |the (?=[TC]+[ -](?:mark|point|timestamp)))?(?:${AMOUNT}|${CLOCK})${MARK}?|${LABELLED})`;
const PLACE = new RegExp(`[TC]${MARK}|${LABELLED}|minutes N|timestamp|timecode|R`);
const RECORDINGS = new RegExp(String.raw`\b${RECORDING}`, 'g');

const fill =
  (letter: string) =>
  (match: string): string =>
    letter.repeat(match.length);

function maskNumbers(text: string): string {
  const lower = text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return lower.replace(CLOCKS, fill('C')).replace(NUMBERS, fill('N'));
}

/**
 * The text in lower case and at the same length, with each clock time as a run of C, each count with its unit as T,
 * any other number as N, and each name for the recording as R: "at 1:30 in the video" gives "at CCCC in RRRRRRRRR".
 */
export function maskOf(text: string): string {
  return maskNumbers(text).replace(UNNAMED_SECONDS, fill('T')).replace(TERMS, fill('T')).replace(RECORDINGS, fill('R'));
}

const WORD_COUNTS: [RegExp, number][] = [
  [/^half/, 0.5],
  [/quarter/, 0.25],
  [/couple/, 2],
  [/few/, 3],
  [/^an?$/, 1],
];

export function pattern(source: string): RegExp {
  return new RegExp(source, 'i');
}

export function numberOf(text: string): number {
  const count = text.toLowerCase();
  const [, worded] = WORD_COUNTS.find(([words]) => words.test(count)) ?? [];
  return worded ?? Number(wordsOf(count)[0]) + (count.endsWith('and a half') ? 0.5 : 0);
}

export function unitSecOf(unit: string): number {
  return { h: 3600, m: 60 }[unit.charAt(0).toLowerCase()] ?? 1;
}

/** The seconds that the words under a `TIME` stand for. A bare number takes `unitSec`. */
export function secondsOf(time: string, unitSec = 1): number {
  const [clock] = time.match(CLOCKS) ?? [];
  if (clock) return parseTime(clock) ?? Number.NaN;
  const mask = maskNumbers(time);
  const terms = [...mask.matchAll(TERMS)];
  if (terms.length === 0)
    return numberOf(time.replace(/^(?:minute|min|second|hour) /i, '')) * (unitIn(time) ?? unitSec);
  const [unnamed] = mask.matchAll(UNNAMED_SECONDS);
  const unnamedSec = unnamed ? numberOf(time.slice(unnamed.index, unnamed.index + unnamed[0].length)) : 0;
  return terms.reduce((sum, { 1: count = '', 2: unit = '', 3: half, index }) => {
    return sum + (numberOf(time.slice(index, index + count.length)) + (half ? 0.5 : 0)) * unitSecOf(unit);
  }, unnamedSec);
}

/** The first unit that a time names, in seconds. */
export function unitIn(time: string): number | undefined {
  const unit = /(?<![a-z])(?:hour|hr|min|sec)|(?<=\d ?)[hms](?![a-z])/i.exec(time)?.[0];
  return unit === undefined ? undefined : unitSecOf(unit);
}

/** Whether a phrase can only mean a place in the recording, and never a duration or a time of day. */
export function namesPlace(phrase: string): boolean {
  return PLACE.test(maskOf(phrase)) || /\d[hm] ?\d+[ms]|:\d\d[:.]\d/i.test(phrase);
}
