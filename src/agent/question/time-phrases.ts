import { parseTime } from '../../domain/time.js';
import { wordsOf } from '../../domain/words.js';

// Pieces of regular expressions for the ways people say a time, and the readers of what they match.

const NUMBER_WORD =
  '(?:zero|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|(?:thir|four|fif|six|seven|eigh|nine)teen|' +
  'twenty|thirty|forty|fifty|sixty|seventy|eighty|ninety|hundred)';
export const NUMBER = String.raw`(?:\d{1,6}(?:\.\d{1,3})?|(?:a (?=hundred))?${NUMBER_WORD}(?:(?:[ -]|(?<=hundred) and )${NUMBER_WORD}){0,3}\b)`;
export const UNIT = String.raw`(?:hours?|hrs?|minutes?|mins?|seconds?|secs?)\b`;
const LETTER_UNIT = String.raw`(?<=\d ?)[hms](?![a-z])`;
const COUNT = `(?:${NUMBER}(?: and a half)?|half(?: an?)?|(?:a )?quarter(?: of an)?|(?:a )?couple(?: of)?|(?:a )?few|an?)`;
const TERM = `${COUNT}[ -]?(?:${UNIT}|${LETTER_UNIT})(?: and a half)?`;

/** "Five minutes", "1m30s", "an hour and a half". */
export const AMOUNT = `${TERM}(?:(?:,? | and )?${TERM}){0,2}`;
export const CLOCK = String.raw`\d{1,3}:[0-5]\d(?::[0-5]\d)?(?:\.\d{1,3})?(?![\d:])`;

const MEDIUM =
  '(?:video|recording|clip|audio|file|footage|film|movie|talk|lecture|presentation|meeting|call|interview|episode|' +
  'podcast|speech|webinar|session|lesson|briefing|stream|tutorial|demo|conversation|discussion|reading|show|song|track)';
/** The recording itself, by any of its names. */
export const RECORDING = String.raw`(?:(?:the|this|that|his|her|their|my|our) (?:whole |entire )?${MEDIUM}|it|this(?! \w))\b`;

/** "Five minutes in", "minute 10", "the 5-minute mark": a place in the recording, which cannot be a duration. */
const PLACE =
  `(?:the )?(?:${AMOUNT}|${CLOCK})(?:[ -](?:mark|point|timestamp)\\b| into ${RECORDING}| in(?: ${RECORDING}|(?= ?(?:[?.,!]|$))))|` +
  `(?:minute|min|second|hour) ${NUMBER}(?![:\\d])|(?:the )?time(?:stamp|code) (?:${CLOCK}|${AMOUNT})`;
export const TIME = `(?:${PLACE}|${CLOCK}|${AMOUNT})`;

const WORD_COUNTS: [RegExp, number][] = [
  [/^half/, 0.5],
  [/quarter/, 0.25],
  [/couple/, 2],
  [/few/, 3],
  [/^an?$/, 1],
];

export function pattern(source: string, flags = 'i'): RegExp {
  return new RegExp(source, flags);
}

export function numberOf(text: string): number {
  const count = text.toLowerCase();
  const [, worded] = WORD_COUNTS.find(([words]) => words.test(count)) ?? [];
  return worded ?? Number(wordsOf(count)[0]) + (count.endsWith('and a half') ? 0.5 : 0);
}

export function unitSecOf(unit: string): number {
  return { h: 3600, m: 60 }[unit.charAt(0).toLowerCase()] ?? 1;
}

const TERMS = pattern(`(?<![a-z]{2})(${COUNT})[ -]?(${UNIT}|${LETTER_UNIT})( and a half)?`, 'gi');
const LABELLED = pattern(`^(${UNIT}) (${NUMBER})$`);

/** The seconds that a `TIME` stands for. A bare number takes `unitSec`. */
export function secondsOf(time: string, unitSec = 1): number {
  const clock = pattern(CLOCK).exec(time);
  if (clock) return parseTime(clock[0]) ?? Number.NaN;
  const [, label, labelled] = LABELLED.exec(time) ?? [];
  if (label && labelled) return numberOf(labelled) * unitSecOf(label);
  const terms = [...time.matchAll(TERMS)];
  if (terms.length === 0) return numberOf(time) * unitSec;
  return terms.reduce(
    (sum, [, count = '', unit = '', half]) => sum + (numberOf(count) + (half ? 0.5 : 0)) * unitSecOf(unit),
    0,
  );
}

/** The first unit that a `TIME` names, in seconds. */
export function unitIn(time: string): number | undefined {
  const unit = pattern(`(?<![a-z])${UNIT}|${LETTER_UNIT}`).exec(time)?.[0];
  return unit === undefined ? undefined : unitSecOf(unit);
}

/** Whether a phrase can only mean a place in the recording, and never a duration or a time of day. */
export function namesPlace(phrase: string): boolean {
  return pattern(String.raw`\b(?:${PLACE}|minutes ${NUMBER}|${RECORDING})|\d[hm] ?\d+[ms]|:\d\d[:.]\d`).test(phrase);
}
