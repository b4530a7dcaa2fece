import { wordsOf } from '../../domain/words.js';

/** Stands before a word that is a name here, though it is mostly a small word: "May", "the US". */
export const NAME_MARK = 'ǂ';

const SHORT_FORMS: Record<string, string> = { ll: 'will', re: 'are', ve: 'have', d: 'would', m: 'am' };
const SCALES: Record<string, string> = { k: 'thousand', m: 'million', bn: 'billion' };
const CURRENCIES: Record<string, string> = { $: 'dollars', '€': 'euros', '£': 'pounds', '¥': 'yen' };
const PARTS: Record<string, number> = { third: 3, quarter: 4, fifth: 5, tenth: 10 };
const FOREIGN_SCALES: [string, RegExp][] = [
  ['hundred', /^(?:hundert|cents?|cento|honderd|hundra)$/i],
  ['thousand', /^(?:tausend|mille|mil|mila|duizend|tusen|tysi[aąę]\p{L}+|тысяч\p{L}*)$/iu],
  ['million', /^(?:mil+[ij]?[oó]n\p{L}*|milh[ãõ]\p{L}+|miljoen|миллион\p{L}*)$/iu],
  ['billion', /^(?:mil+[ij]ard\p{L}*|миллиард\p{L}*)$/iu],
];

/** Writes English so that one meaning has one form. */
export function spellOutEnglish(text: string): string {
  return withPlainNegations(withPlainNumbers(withoutContractions(withNamesMarked(text))))
    .replace(/\b(?:(?:thanks|due|owing) to|as a result)\b/gi, 'because')
    .replace(/\bmak(e|es|ing) (?:sure|certain)\b/gi, 'ensur$1')
    .replace(/\bgoing to\b/gi, 'will to')
    .replace(/\bDr\b/g, 'Doctor')
    .replace(/\b(?:(?:you know|I mean)(?= ?,)|in order|as well|at all|of course)\b/gi, ' ');
}

function withNamesMarked(text: string): string {
  return text.replace(
    /(?<=[a-z\d,] )(?:May|Will|US|IT|WHO)\b|^(?:May|Will)(?= (?:will|is|was|has|said)\b)/g,
    `${NAME_MARK} $&`,
  );
}

function withoutContractions(text: string): string {
  return text
    .replace(/’/g, "'")
    .replace(/ (?=n't\b|'(?:s|ll|re|ve|d|m)\b)/g, '')
    .replace(/\b(?:can't|cannot)\b/gi, 'can not')
    .replace(/\b(?:won't|shan't|ain't)\b/gi, 'will not')
    .replace(/n't\b|(?<=\b(?:do|does|did|is|was|are|were|has|have|had|could|would|should))nt\b/gi, ' not')
    .replace(/(?<=\p{L})'(ll|re|ve|d|m)\b/giu, (_, form: string) => ` ${SHORT_FORMS[form.toLowerCase()]}`);
}

/** A fraction or a time of day becomes one number, so that a part of it is not taken for the whole. */
function withPlainNumbers(text: string): string {
  const share = (count: number, parts: number): string => (count / parts).toFixed(3);
  return text
    .replace(/(?<=\p{Sc}[\d.,]+)(?:m|bn)\b|(?<=\d)(?:k|bn)\b/giu, (scale) => ` ${SCALES[scale.toLowerCase()]}`)
    .replace(/(?<=^|[\s(])[-−](?=\p{Sc}?\d)/gu, 'minus ')
    .replace(/([$€£¥]) ?([\d.,]*\d(?: (?:thousand|[mb]illion))?)/g, '$2 $1')
    .replace(/[$€£¥]/g, (sign) => ` ${CURRENCIES[sign]} `)
    .replace(/(?<=\d) and a half\b/g, '.5')
    .replace(/ and a half\b/gi, ' point five')
    .replace(/\bhalf a million\b/gi, '500000')
    .replace(/(?<![\d/])([1-9])\/([2-9]|10)(?![\d/])/g, (_, count: string, parts: string) =>
      share(Number(count), Number(parts)),
    )
    .replace(
      /\b(one|two|three|four|nine|a(?= \w+ of\b))[ -](third|quarter|fifth|tenth)s?\b/gi,
      (_, count: string, part: string) => share(Number(wordsOf(count)[0]) || 1, PARTS[part.toLowerCase()] ?? 1),
    )
    .replace(
      /\b(half|quarter) past (\w+)/gi,
      (_, part: string, hour: string) => `${wordsOf(hour)[0]}.${/^h/i.test(part) ? 30 : 15}`,
    )
    .replace(/\b(\d\d?):(\d\d)\b/g, '$1.$2')
    .replace(/\b(?:at least|no (?:less|fewer) than)\b/gi, 'over')
    .replace(/\b(?:at most|no more than)\b/gi, 'under');
}

/** Brings out negations that are implied, and drops those that negate nothing. */
function withPlainNegations(text: string): string {
  return text
    .replace(/(?<=\bnot (?:\w+ )?)so\b/gi, 'very')
    .replace(/\bno[ -]one\b/gi, 'nobody')
    .replace(/\bnon?(?:-| - )(?=\p{L})/giu, 'non')
    .replace(/\b(\p{L}+)-free\b/giu, 'without $1')
    .replace(/(?<=\b(?:is|was) )(?:false|untrue|a myth|a lie|nonsense)(?= that\b| ?[.,;!]|$)/gi, 'not')
    .replace(
      /\b(?:not (?:only|just)(?=[^.]*(?:\b(?:but|also)\b|[,;] (?:it|they|we)\b))|not least|or not|no doubt|no matter|why (?:do )?not|if not|no\.(?= ?\d))/gi,
      ' ',
    )
    .replace(/, ?(?:\w+ not \w+|\w+ \w+ not) ?\?/gi, '?');
}

/** The same for other European languages. Their number words are not read, but a number of several words is kept whole. */
export function spellOutOther(text: string): string {
  // Most of Europe writes 40.000,5 for 40,000.5.
  return text
    .replace(/(?<=\d)[.,\s](?=\d{3}(?!\d))/g, '')
    .replace(/(?<=\d),(?=\d)/g, '.')
    .replace(/(?<=^|[\s(])[-−](?=\d)/g, 'minus ')
    .replace(/(?<=\b(?:vingts?|trente|quarante|cinquante|soixante|quatre|dix))-/gi, '')
    .replace(/(?<=([\p{L}\d])) (\p{L}+)/gu, (spaced, last: string, word: string) => {
      const [scale] = FOREIGN_SCALES.find(([, names]) => names.test(word)) ?? [];
      if (scale === undefined) return spaced;
      return /\d/.test(last) ? ` ${scale}` : word;
    })
    .replace(/['’]/g, ' ');
}
