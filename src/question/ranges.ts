import { InputError } from '../domain/errors.js';
import { shorten } from '../domain/text.js';
import { clampSpan, formatClock, roundSec, type Span, widen } from '../domain/time.js';
import { hasSubject, RECORDING_VERB } from './subject.js';
import {
  AMOUNT,
  CLOCK,
  maskOf,
  NUMBER,
  namesPlace,
  numberOf,
  pattern,
  secondsOf,
  TIME,
  UNIT,
  unitIn,
  unitSecOf,
} from './time-phrases.js';

const AT_MARGIN_SEC = 15;
const AROUND_MARGIN_SEC = 30;

/** What a phrase says. A `point` is its span's middle; `after` and `before` leave one side open. */
interface Reading extends Span {
  kind?: 'point' | 'after' | 'before';
}

interface Rule {
  /** Matches the question's mask. */
  phrase: RegExp;
  /** A cheap test that spares most questions the compiling of `phrase`. */
  cue: RegExp;
  read(groups: Record<string, string | undefined>, durationSec: number): Reading | undefined;
  /** The same words could be a duration or a time of day, and so may lie past the end without being a mistake. */
  ambiguous?: boolean;
}

const OF_RECORDING = '(?: (?:of|in) R+)';
const IN = '(?:(?:in|during|within|over|for|from|at|of) )?';
const SIDE = `(?:(?<side>after|before|until|excluding|skipping) |${IN})`;
const AROUND = '(?:around|about|near|roughly|approximately|approx\\.?|close to|~)';
const TO = '(?: (?:to|and|until|till|through|thru|up to) | ?[-–—] ?)';
const START = '(?:the )?(?:very )?(?:start|beginning)';
const END = '(?:the )?(?:very )?end';
const NTH = '(?:first|second|third|1st|2nd|\\d+(?:st|nd|rd|th)|(?:N+-)?[a-z]+th)';
/** After a bare unit, a noun would make it an adjective: "the last minute changes". */
const NO_NOUN = '(?= ?(?:[?.,!;:]|$)| (?:of|and|or|with|to|about|is|was|do|does|did|what|who|say|show|cover)\\b)';

const rule = (cue: RegExp, source: string, read: Rule['read'], ambiguous = false): Rule => ({
  cue,
  phrase: new RegExp(`(?<![\\w:.$£€-])${source}(?!\\w)${OF_RECORDING}?`, 'dg'),
  read,
  ambiguous,
});
const around = (sec: number, marginSec: number): Reading => ({
  ...widen({ start: sec, end: sec }, marginSec),
  kind: 'point',
});
const after = (start: number): Reading => ({ start, end: Number.POSITIVE_INFINITY, kind: 'after' });
const before = (end: number): Reading => ({ start: 0, end, kind: 'before' });

/** The span itself, or what lies on the named side of it. */
function sideOf(span: Span, side: string | undefined): Reading {
  if (!side) return span;
  return /before|until/i.test(side) || (!/after/i.test(side) && span.start > 0) ? before(span.start) : after(span.end);
}

function between(from: string, to: string, unitSec: number | undefined): Reading | undefined {
  const bare = [from, to].some((time) => /^N+$/.test(maskOf(time)));
  if (bare && unitSec === undefined && from !== '0') return undefined;
  const [a, b] = [secondsOf(from, unitSec), secondsOf(to, unitSec)];
  return a === b ? around(a, AT_MARGIN_SEC) : { start: Math.min(a, b), end: Math.max(a, b) };
}

/** "The beginning" and "the end" are a fifth of a recording, within reason. */
function edgeOf(name: string, durationSec: number): Span {
  const sec = Math.min(600, Math.max(durationSec / 5, Math.min(30, durationSec / 2)));
  if (/middle|half|mid/i.test(name)) return widen({ start: durationSec / 2, end: durationSec / 2 }, sec * 0.75);
  return /start|begin|open|intro/i.test(name) ? { start: 0, end: sec } : { start: durationSec - sec, end: durationSec };
}

function ordinalOf(word: string): number {
  return /first|opening|1st/i.test(word) ? 1 : /second|middle|2nd/i.test(word) ? 2 : numberOf(word);
}

/** Earlier rules take their words first. */
const RULES: Rule[] = [
  rule(/(?:start|beginning).*[TCN]/, `(?:from|between) ${START}${OF_RECORDING}?${TO}(?<to>${TIME})`, ({ to = '' }) =>
    before(secondsOf(to)),
  ),
  rule(/[TCN].*end/, `(?:from|between) (?<from>${TIME})${TO}${END}`, ({ from = '' }) => after(secondsOf(from))),
  rule(
    /(?:minutes?|seconds) N/,
    `(?:(?:between|from|in|during) )?(?<unit>minutes?|seconds) (?<from>${NUMBER})${TO}(?:minute )?(?<to>${NUMBER})`,
    ({ unit = '', from = '', to = '' }) => between(from, to, unitSecOf(unit)),
  ),
  rule(
    /(?:between|from) .*[TCN]/,
    `(?:between|from) (?:${AROUND} )?(?<from>${TIME}|${NUMBER})${TO}(?:${AROUND} )?(?<to>${TIME}|${NUMBER})`,
    ({ from = '', to = '' }) => between(from, to, unitIn(to) ?? unitIn(from)),
    true,
  ),
  rule(
    /[TC]\W.*[TC]/,
    `${IN}(?<from>${CLOCK}|T+)${TO}(?<to>${CLOCK}|T+)`,
    ({ from = '', to = '' }) => (pattern(UNIT).test(`${from} ${to}`) ? undefined : between(from, to, undefined)),
    true,
  ),
  rule(
    /T (?:before|from)/,
    `(?:at |${AROUND} )?(?<amount>${AMOUNT}) (?:before|from) ${END}`,
    ({ amount = '' }, durationSec) => around(Math.max(0, durationSec - secondsOf(amount)), AT_MARGIN_SEC),
  ),
  rule(
    /(?:first|opening|initial|last|final|closing) (?:T|minute|hour)/,
    `${SIDE}(?:the |its )?(?:very )?(?<edge>first|opening|initial|last|final|closing) (?:(?<amount>${AMOUNT})(?: or so)?|(?<unit>minute|hour)${NO_NOUN})`,
    ({ side, edge = '', amount, unit = '' }, durationSec) => {
      const sec = amount ? secondsOf(amount) : unitSecOf(unit);
      const leading = /first|opening|initial/i.test(edge);
      return sideOf(leading ? { start: 0, end: sec } : { start: durationSec - sec, end: durationSec }, side);
    },
  ),
  rule(
    /(?:st|nd|rd|th) (?:minute|hour)/,
    `${SIDE}the (?<nth>${NTH}) (?<unit>minute|hour)${NO_NOUN}`,
    ({ side, nth = '', unit = '' }) =>
      sideOf({ start: (ordinalOf(nth) - 1) * unitSecOf(unit), end: ordinalOf(nth) * unitSecOf(unit) }, side),
  ),
  // A quarter alone is more often a company's.
  rule(
    /half|third|quarter/,
    `${SIDE}(?:the )?(?<nth>first|second|third|fourth|1st|2nd|3rd|4th|opening|middle|last|latter|final)[ -](?<share>half(?!-)|third${NO_NOUN}|quarter(?=${OF_RECORDING}))`,
    ({ side, nth = '', share = '' }, durationSec) => {
      const count = { half: 2, third: 3 }[share.toLowerCase()] ?? 4;
      const place = /last|latter|final/i.test(nth) ? count : ordinalOf(nth);
      if (place > count) return undefined;
      return sideOf({ start: (durationSec * (place - 1)) / count, end: (durationSec * place) / count }, side);
    },
  ),
  rule(
    /(?:after|from|since|past|beyond|starting|beginning) .*[TCN]/,
    `(?:after|from|since|past|beyond|(?:starting|beginning) (?:at|from)) (?:${AROUND} )?(?<from>${TIME})(?: on(?:wards?|(?= ?(?:[?.,!]|$))))?`,
    ({ from = '' }) => after(secondsOf(from)),
    true,
  ),
  rule(
    /(?:before|until|till|to) .*[TCN]/,
    `(?:before|until|till|up (?:to|until)|prior to) (?:${AROUND} )?(?<to>${TIME})`,
    ({ to = '' }) => before(secondsOf(to)),
    true,
  ),
  rule(/minute N/, `(?:in|during) minute (?<nth>${NUMBER})`, ({ nth = '' }) => ({
    start: Math.max(0, numberOf(nth) - 1) * 60,
    end: (numberOf(nth) + 1) * 60,
  })),
  rule(
    /[TC]|(?:min|minute|second|hour) N/,
    `(?<at>(?:at|@) ?)?(?<about>${AROUND} ?)?(?<time>${TIME})`,
    ({ at, about, time = '' }) =>
      at || about || namesPlace(time)
        ? around(secondsOf(time), about || /^min/i.test(time) ? AROUND_MARGIN_SEC : AT_MARGIN_SEC)
        : undefined,
    true,
  ),
  rule(
    /start|begin|open|intro|middle|end|outro|way|finish|conclude/,
    `(?:(?:at|near|towards?|around|in|during) the (?:very )?(?<edge>start|beginning|opening|intro|introduction|middle|end|ending|outro)${NO_NOUN}|` +
      `the (?<named>start|beginning|opening|middle|end|ending)(?=${OF_RECORDING})|(?<=summari[sz]e )the (?<summed>beginning|intro|ending|end)|` +
      `(?:${AROUND} )?(?<half>half ?way|midway) (?:through(?: R+)?|in)${NO_NOUN}|` +
      `(?<=how (?:does|did) R+ )(?<verb>start|begin|open|end|finish|conclude))`,
    ({ edge, named, summed, half, verb }, durationSec) =>
      edgeOf(edge ?? named ?? summed ?? half ?? verb ?? '', durationSec),
  ),
];

/** What follows shows that the phrase is about something else: "of 2024", "pm", "per day". */
const OTHER_AFTER = pattern(
  String.raw`^ ?(?:of\b|[ap]\.?m\b|o['’]?clock|(?:utc|gmt|[ecmp][sd]t|cet|bst|sharp)\b|in the (?:morning|afternoon|evening)|at night|` +
    `to(?:day|night|morrow)|yesterday|(?:on |next |last )?(?:mon|tues|wednes|thurs|fri|satur|sun|week)day|` +
    String.raw`(?:per|an?|each|every) (?:day|week|month|year|night|mile|lap)|ago\b|long\b|late\b|(?:to|and|-) ?[\d:]+ ?[ap]\.?m\b)`,
);
const ABOUT_RECORDING = pattern(RECORDING_VERB);

/** Whether the words around a phrase show that it does not point into the recording. */
function meansOther(phrase: string, head: string, tail: string, ambiguous: boolean): boolean {
  if (OTHER_AFTER.test(tail)) return true;
  if (!ambiguous || namesPlace(phrase)) return false;
  const aboutRecording = ABOUT_RECORDING.test(`${head} ${tail}`);
  if (phrase.includes(':')) return false;
  // "At 5m" and "from the 80s" are seldom times.
  if (!pattern(UNIT).test(phrase) && !/\ds\b/.test(phrase) && !aboutRecording) return true;
  if (/^(?:about|roughly|approx|close to|up to)/i.test(phrase) && !pattern(`${RECORDING_VERB} $`).test(head))
    return true;
  if (/^about/i.test(phrase) || /-(?:hour|min|sec)/i.test(phrase)) return true;
  return /(?:hour|minute|second)$/i.test(phrase) && /^ \w/.test(tail) && !/\b(?:1|one|an?) \w+$/i.test(phrase);
}

/**
 * Whether a phrase points into the recording whatever the question's subject is: it names the recording or a place in
 * it, it follows a verb such as "said" or "shown", it is "the last five minutes", or it can be no time of day.
 */
function isPlain(phrase: string, head: string): boolean {
  if (namesPlace(phrase) || pattern(`(?:${RECORDING_VERB}|\\bsummari[sz]e) $`).test(head)) return true;
  if (
    /\bthe (?:very )?(?:first|last|opening|final|closing) (?:T|minute|hour)/.test(maskOf(phrase)) &&
    !/^at /i.test(phrase)
  )
    return true;
  return /(?<![\d:])(?:0|2[5-9]|[3-9]\d|\d{3}):\d\d/.test(phrase);
}

/** Past the end, an ambiguous phrase is a mistake only if the question is plainly about a stretch of the recording. */
function isMeantAsRange(phrase: string, reading: Reading, head: string, tail: string): boolean {
  if (namesPlace(phrase) || !hasSubject(head + tail)) return true;
  return reading.kind !== 'point' && isPlain(phrase, head);
}

/**
 * The range that a question names, inside the recording, and the question without the words that name it.
 * Unless it is `plain`, those words could also belong to the question's subject, if it has one.
 * It is `bounded` if it gives two times.
 */
export function findRange(
  question: string,
  durationSec: number,
): { range?: Span; rest: string; plain: boolean; bounded?: boolean } {
  let [plain, bounded] = [true, true];
  const readings: Reading[] = [];
  let rest = question;
  for (const { cue, phrase: regex, read, ambiguous = false } of RULES) {
    const [text, mask] = [rest, maskOf(rest)];
    if (!cue.test(mask)) continue;
    // Right to left, so that a cut does not move the matches still to come.
    for (const match of [...mask.matchAll(regex)].reverse()) {
      const phrase = text.slice(match.index, match.index + match[0].length);
      const groups = Object.entries(match.indices?.groups ?? {}).map(([name, at]) => [name, at && text.slice(...at)]);
      const [head, tail] = [text.slice(0, match.index), rest.slice(match.index + phrase.length)];
      const reading = read(Object.fromEntries(groups), durationSec);
      if (!reading || !(reading.end > reading.start)) continue;
      if (meansOther(phrase, head.slice(-200), tail.slice(0, 200), ambiguous)) continue;
      const past =
        reading.kind === 'point' ? (reading.start + reading.end) / 2 > durationSec + 1 : reading.start >= durationSec;
      if (past && (!ambiguous || isMeantAsRange(phrase, reading, head, tail))) {
        throw new InputError(
          `"${shorten(phrase, 100)}" is past the end of the recording, which is ${formatClock(durationSec)} long. Ask about an earlier time.`,
        );
      }
      if (past) continue;
      plain &&= isPlain(phrase, head);
      bounded &&= /^(?:between|from) /i.test(phrase) && reading.kind === undefined;
      readings.push(reading);
      rest = head + tail;
    }
  }
  return readings.length > 0 ? { range: combine(readings, durationSec), rest, plain, bounded } : { rest, plain };
}

/** "After A and before B" is what lies between; any other several ranges are all looked at. */
function combine(readings: Reading[], durationSec: number): Span {
  const from = readings.find((reading) => reading.kind === 'after')?.start;
  const to = readings.find((reading) => reading.kind === 'before')?.end;
  const span =
    readings.length === 2 && from !== undefined && to !== undefined && from < to
      ? { start: from, end: to }
      : { start: Math.min(...readings.map(({ start }) => start)), end: Math.max(...readings.map(({ end }) => end)) };
  return clampSpan({ start: roundSec(span.start), end: roundSec(span.end) }, { start: 0, end: durationSec });
}
