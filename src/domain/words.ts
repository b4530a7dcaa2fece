import { stemmer } from 'stemmer';

export const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ー\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}`;
// A dictionary splits one phrase differently in different sentences, so these scripts go character by character.
// Korean has spaces, but writes its particles onto the word.
const TOKEN = new RegExp(
  String.raw`(?=[\p{L}\p{N}])[${UNSPACED}]\p{M}*|\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+\.\d+|` +
    String.raw`(?:(?![${UNSPACED}])[\p{L}\p{N}]\p{M}*)+|[.,;:!?。、\n]`,
  'gu',
);
const BREAK = /^[.,;:!?。、\n]$/;
const IS_UNSPACED = new RegExp(`^[${UNSPACED}]`, 'u');
/** Accents, and the optional vowel marks of Hebrew and Arabic. Other scripts' marks spell different words. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u05c1\u05c2]|[\u064b-\u065f]|[\u00ad\u0640]/g;
const LETTERS: Record<string, string> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ı: 'i', ς: 'σ' };

export const listOf = (words: string): string[] => words.trim().split(/\s+/);
const counted = (words: string, first: number, step = 1): [string, number][] =>
  listOf(words).map((word, i) => [word, first + i * step]);
const CARDINALS = new Map([
  ...counted('zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen', 0),
  ...counted('fifteen sixteen seventeen eighteen nineteen', 15),
  ...counted('twenty thirty forty fifty sixty seventy eighty ninety', 20, 10),
]);
// "First" and "second" are mostly not numbers, and stay words.
const ORDINALS = new Map([
  ...counted('third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth', 3),
  ...counted('fifteenth sixteenth seventeenth eighteenth nineteenth', 15),
  ...counted('twentieth thirtieth fortieth fiftieth sixtieth seventieth eightieth ninetieth', 20, 10),
]);
const SCALES = new Map(Object.entries({ thousand: 1e3, million: 1e6, billion: 1e9, trillion: 1e12 }));

const STOP_WORDS = new Set(
  listOf(`a about after again all also am an and any are arent as at be because been before being both but by can cant
  could did didnt do does doesnt doing dont during each for from had has have having he her here hers him his how i if
  im in into is isnt it its itself ive just many me might much must my no nor not of off on onto or other our ours out
  over own shall she should so some such than that the their theirs them themselves then there these they theyre this
  those through to too uh um until up upon us very was wasnt we were weve what when where whether which while who whom
  whose why will with wont would you your youre yours`),
);

/** The words of a text, alike however they were written: without case, accents or punctuation, numbers as digits. */
export function wordsOf(text: string): string[] {
  return tokensOf(text).filter((token) => !BREAK.test(token));
}

/** The words that carry meaning, stemmed. Scripts without spaces give their pairs of characters too. */
export function keywordsOf(text: string): string[] {
  return tokensOf(text).flatMap((token, i, tokens) => {
    if (BREAK.test(token) || STOP_WORDS.has(token)) return [];
    if (!IS_UNSPACED.test(token)) return [stemmer(token)];
    const next = tokens[i + 1] ?? '';
    const pair = IS_UNSPACED.test(next) ? [token + next] : [];
    // A Han character means something by itself; a syllable does only where it stands alone.
    const alone = pair.length === 0 && !IS_UNSPACED.test(tokens[i - 1] ?? '');
    return alone || /\p{sc=Han}/u.test(token) ? [token, ...pair] : pair;
  });
}

/** Without a transcriber's marks such as {laugh}, and with abbreviations written as L_C_D_ or U.K. closed up. */
export function withoutMarks(text: string): string {
  return text.replace(/\{\w+\}/g, ' ').replace(/\b(?:\p{L}[_.]){2,}/gu, (letters) => letters.replace(/[_.]/g, ''));
}

/** Without case or accents. */
export function plainLetters(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .normalize('NFC')
    .replace(/[ßæœøłđıς]/g, (letter) => LETTERS[letter] ?? letter);
}

/** Words, and the punctuation that keeps "twenty, five" from being one number. */
export function tokensOf(text: string): string[] {
  const folded = plainLetters(text)
    .replace(/(?<=\p{L})['’ʼ](?:s\b|(?=(?:t|m|d|re|ve|ll|st)\b))/gu, '')
    .replace(/%|\bper cent\b/g, ' percent ')
    .replace(/&/g, ' and ')
    .replace(/\b1st\b/g, 'first')
    .replace(/\b2nd\b/g, 'second')
    .replace(/(?<=\d)(?:st|nd|rd|th)\b/g, '');
  const raw = folded.match(TOKEN) ?? [];
  const tokens: string[] = [];
  for (let at = 0; at < raw.length; ) {
    const number = yearAt(raw, at) ?? numberAt(raw, at);
    tokens.push(number ? String(Number(number.value.toPrecision(15))) : (raw[at] as string));
    at = number?.next ?? at + 1;
  }
  return tokens;
}

/** A number, and the index of the token after it. */
interface Reading {
  value: number;
  next: number;
}

function belowHundredAt(tokens: string[], at: number): Reading | undefined {
  const [word = '', after = ''] = [tokens[at], tokens[at + 1]];
  const value = CARDINALS.get(word) ?? ORDINALS.get(word);
  if (value === undefined) return undefined;
  const ones = after === 'first' ? 1 : (CARDINALS.get(after) ?? ORDINALS.get(after) ?? 0);
  const joins = CARDINALS.has(word) && value >= 20 && ones >= 1 && ones <= 9;
  return joins ? { value: value + ones, next: at + 2 } : { value, next: at + 1 };
}

/** "Fourteen fifty-five", "nineteen oh five". Below thirteen it would be a time of day. */
function yearAt(tokens: string[], at: number): Reading | undefined {
  const century = CARDINALS.get(tokens[at] ?? '') ?? 0;
  if (century < 13 || century > 20) return undefined;
  const oh = tokens[at + 1] === 'oh';
  const paused = tokens[at + 1] === ',';
  const rest = belowHundredAt(tokens, at + (oh || paused ? 2 : 1));
  // Speech recognition writes "fourteen, sixty five"; but "fifteen, twenty minutes" is two numbers.
  if (paused && rest?.next !== at + 4) return undefined;
  if (!rest || oh !== rest.value < 10 || SCALES.has(tokens[rest.next] ?? '')) return undefined;
  return { value: century * 100 + rest.value, next: rest.next };
}

/** What may stand before "thousand": "two hundred and five", "1.5", "three point five", "a". */
function groupAt(tokens: string[], at: number): Reading | undefined {
  const [word = '', after = ''] = [tokens[at], tokens[at + 1]];
  let group = belowHundredAt(tokens, at);
  if (word.length <= 15 && /^(?:0|[1-9][\d,]*)(?:\.\d+)?$/.test(word)) {
    group = { value: Number(word.replaceAll(',', '')), next: at + 1 };
  } else if (word === 'a' && (after === 'hundred' || SCALES.has(after))) group = { value: 1, next: at + 1 };
  if (!group) return undefined;
  if (tokens[group.next] === 'hundred') {
    const rest = belowHundredAt(tokens, group.next + (tokens[group.next + 1] === 'and' ? 2 : 1));
    group = { value: group.value * 100 + (rest?.value ?? 0), next: rest?.next ?? group.next + 1 };
  }
  if (tokens[group.next] !== 'point') return group;
  let decimals = '';
  const digitAt = (i: number): number => CARDINALS.get(tokens[i] ?? '') ?? 10;
  for (let i = group.next + 1; digitAt(i) < 10; i++) decimals += digitAt(i);
  return decimals ? { value: group.value + Number(`0.${decimals}`), next: group.next + 1 + decimals.length } : group;
}

function numberAt(tokens: string[], at: number, below = Number.POSITIVE_INFINITY): Reading | undefined {
  const group = groupAt(tokens, at);
  if (!group) return undefined;
  const scale = SCALES.get(tokens[group.next] ?? '');
  if ((scale ?? group.value) >= below) return undefined;
  if (!scale) return group;
  const restAt = group.next + (tokens[group.next + 1] === 'and' ? 2 : 1);
  const rest = CARDINALS.has(tokens[restAt] ?? '') ? numberAt(tokens, restAt, scale) : undefined;
  return { value: group.value * scale + (rest?.value ?? 0), next: rest?.next ?? group.next + 1 };
}
