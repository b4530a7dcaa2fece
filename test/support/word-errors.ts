import { distance } from 'fastest-levenshtein';

const SMALL = (
  'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen ' +
  'eighteen nineteen'
).split(' ');
const TENS = ['', '', 'twenty', 'thirty', 'forty', 'fifty', 'sixty', 'seventy', 'eighty', 'ninety'];
const ORDINALS = {
  one: 'first',
  two: 'second',
  three: 'third',
  five: 'fifth',
  eight: 'eighth',
  nine: 'ninth',
  twelve: 'twelfth',
};

/** In English, as it is read aloud: 1455 is a year. */
function spell(n) {
  const rest = (unit) => (n % unit ? ` ${spell(n % unit)}` : '');
  if (n < 20) return SMALL[n];
  if (n < 100) return TENS[Math.floor(n / 10)] + rest(10);
  if (n < 1000) return `${spell(Math.floor(n / 100))} hundred${rest(100)}`;
  if (n >= 1100 && n < 2000) return spell(Math.floor(n / 100)) + (rest(100) || ' hundred');
  return `${spell(Math.floor(n / 1000))} thousand${rest(1000)}`;
}

const ordinal = (n) => spell(n).replace(/\w+$/, (word) => ORDINALS[word] ?? `${word.replace(/y$/, 'ie')}th`);

/** The words of a text without case or punctuation, and with numbers spelled out. */
export function wordsOf(text: string): string[] {
  return text
    .toLowerCase()
    .replace(/(\d+)(?:st|nd|rd|th)\b/g, (_, digits) => ordinal(Number(digits)))
    .replace(/\d+(?:,\d{3})*/g, (digits) => ` ${spell(Number(digits.replaceAll(',', '')))} `)
    .replace(/['’]/g, '')
    .split(/[^\p{L}\p{M}]+/u)
    .filter(Boolean);
}

/** Substituted, lost and added words, as a share of the words in `truth`. */
export function wordErrorRate(truth: string, heard: string): number {
  const [expected, found] = [wordsOf(truth), wordsOf(heard)];
  const known = [...new Set([...expected, ...found])];
  const asLetters = (words) => words.map((word) => String.fromCharCode(known.indexOf(word))).join('');
  return distance(asLetters(expected), asLetters(found)) / expected.length;
}
