import { wordsOf } from '../../domain/words.js';

const NUMBER = String.raw`\d|\b(?:dozens?|hundreds|thousands|millions|half|few|several|couple|none|no|all|most|many)\b`;
/** The eleven basic colour terms of English. */
const COLOUR = /\b(?:colou?r\w*|black|white|red|green|yellow|blue|brown|purple|pink|orange|gr[ae]y)\b/;
const UNIT = '(?:second|minute|hour|day|week|month|year|decade)s?|centur(?:y|ies)';

/** English names from the calendar itself: weekdays, months, times of day, and "today" with its neighbours. */
function calendarWords(): string[] {
  const named = (options: Intl.DateTimeFormatOptions, count: number, dateOf: (i: number) => number): string[] => {
    const format = new Intl.DateTimeFormat('en', { ...options, timeZone: 'UTC' });
    return Array.from({ length: count }, (_, i) => format.format(dateOf(i)));
  };
  const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto' });
  return [
    ...named({ weekday: 'long' }, 7, (i) => Date.UTC(2000, 0, i + 1)),
    ...named({ month: 'long' }, 12, (i) => Date.UTC(2000, i, 1)),
    ...named({ dayPeriod: 'long' }, 24, (i) => Date.UTC(2000, 0, 1, i)),
    ...[-1, 0, 1].map((days) => relative.format(days, 'day')),
  ].flatMap((name) => wordsOf(name).slice(-1));
}

let time: RegExp | undefined;
function timePattern(): RegExp {
  time ??= new RegExp(`\\d|\\b(?:${UNIT}|(?:${[...new Set(calendarWords())].join('|')})s?)\\b`);
  return time;
}

/** What a passage loses for lacking the amount, time or colour that the question asks for. */
export function penaltyFor(question: string, text: string): number {
  const words = wordsOf(text).join(' ');
  if (/\bhow (?:many|much|old)\b|\bwhat (?:percent|percentage|year)\b/i.test(question))
    return new RegExp(NUMBER).test(words) ? 0 : 0.2;
  if (/\bhow (?:long|often)\b|^(?:when|what (?:time|day|date))\b/i.test(question))
    return timePattern().test(words) ? 0 : 0.15;
  return /\b(?:what|which) colou?r\b/i.test(question) && !COLOUR.test(words) ? 0.3 : 0;
}
