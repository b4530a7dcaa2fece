import { wordsOf } from '../../domain/words.js';

const NUMBER = String.raw`\d|\b(?:dozens?|hundreds|thousands|millions|half|few|several|couple|none|no|all|most|many|lots?|doubled?|twice)\b`;
const PERIOD =
  '(?:second|minute|hour|day|night|week|weekend|fortnight|month|quarter|year|decade|age|era)s?|centur(?:y|ies)';
const DATE =
  '(?:mon|tues|wednes|thurs|fri|satur|sun)days?|january|february|march|april|may|june|july|august|september|october|' +
  'november|december|spring|summer|autumn|fall|winter|morning|noon|afternoon|evening|midnight|today|tonight|tomorrow|' +
  'yesterday|now|soon|ago|after|before|during|until|when|once';

/** Kinds of question whose answer can be told by its form, and what a passage without that form loses of its score. */
const KINDS: { asks: RegExp; holds: RegExp; penalty: number }[] = [
  {
    asks: /\bhow much\b.*\b(?:costs?|pay|paid|earns?|charge[sd]?|money|spen[dt]|worth)\b|\bwhat\b.*\b(?:price|salary)\b/i,
    holds:
      /\p{Sc}|\b(?:dollars?|euros?|pounds?|cents?|pence|yen|bucks|grand|is free|for free|nothing|costs?|priced?|budget|salary)\b|\d{3}/u,
    penalty: 0.35,
  },
  { asks: /\bhow (?:many|old)\b|\bwhat (?:percent|percentage|year)\b/i, holds: new RegExp(NUMBER), penalty: 0.2 },
  { asks: /\bhow (?:long|often)\b/i, holds: new RegExp(`${NUMBER}|\\b(?:${PERIOD}|${DATE})\\b|ly\\b`), penalty: 0.15 },
  { asks: /^(?:when|what (?:time|day|date))\b/i, holds: new RegExp(`\\d|\\b(?:${PERIOD}|${DATE})\\b`), penalty: 0.15 },
  {
    asks: /\b(?:what|which) colou?r\b/i,
    holds: /\b(?:colou?r\w*|red|orange|yellow|green|blue|purple|pink|brown|black|white|gr[ae]y|silver|gold\w*)\b/,
    penalty: 0.3,
  },
];

/** What a passage loses for lacking the number, price, date or colour that the question asks for. */
export function penaltyFor(question: string, text: string): number {
  const kind = KINDS.find(({ asks }) => asks.test(question));
  const words = [...wordsOf(text), ...(text.match(/\p{Sc}/gu) ?? [])].join(' ');
  return kind && !kind.holds.test(words) ? kind.penalty : 0;
}
