import { createRequire } from 'node:module';
import { keywordsOf, tokensOf, withoutMarks } from '../domain/words.js';

const HESITATION = /\b(?:uh|um|erm|mm|hmm)\b[,.]?/gi;
const DIGIT = /^(?:\d|oh)$/;
const SCALES = { k: 'thousand', m: 'million', bn: 'billion' };

let toSimplified: ((text: string) => string) | undefined;

/** Traditional Chinese characters as their simplified forms. The tables load only for a text that needs them. */
function simplified(text: string): string {
  if (!/\p{sc=Han}/u.test(text)) return text;
  const load = createRequire(import.meta.url);
  const convert: (text: string) => string = toSimplified ?? load('opencc-js/t2cn').Converter({ from: 'tw', to: 'cn' });
  toSimplified = convert;
  return convert(text);
}

/** Speech without its hesitations and a transcriber's marks, which blur an embedding and cost time. */
export function fluent(text: string): string {
  return withoutMarks(text).replace(HESITATION, ' ').replace(/ {2,}/g, ' ').trim() || text;
}

/** Numbers that are read out in pieces, as they would be written: "four oh seven", "four twenty-five". */
function joinedNumbers(text: string): string[] {
  const runs = tokensOf(
    text
      .replace(/\b(double|triple) (\w+)/gi, (_, times, digit) => ` ${digit}`.repeat(/^d/i.test(times) ? 2 : 3))
      .replace(/(?<=\d):(?=\d\d\b)/g, ' '),
  ).map((token) => (/^\d{1,4}$/.test(token) || DIGIT.test(token) ? token : '|'));
  return runs
    .join(' ')
    .split('|')
    .flatMap((run) => {
      const pieces = run.trim().split(' ');
      return pieces.length > 1 && pieces.some((piece) => piece !== 'oh') ? pieces.join('').replaceAll('oh', '0') : [];
    });
}

/** The keywords by which a text is found, and by which a query finds. */
export function searchKeywordsOf(text: string): string[] {
  // Without a currency or a decimal point, "5m" is as likely metres or minutes.
  const plain = simplified(withoutMarks(text)).replace(
    /(?<=\d)(?:k|bn)\b|(?<=\p{Sc}[\d.,]+|\d\.\d+)m\b/giu,
    (unit) => ` ${SCALES[unit.toLowerCase() as keyof typeof SCALES]}`,
  );
  return [...keywordsOf(plain), ...joinedNumbers(plain)];
}
