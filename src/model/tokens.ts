import type { Size } from '../domain/recording.js';

/** Qwen3-Omni spends one token on each square of this many pixels a side. */
const CELL_PX = 32;
/** The tokens that open and close a media item. */
const ITEM_TOKENS = 2;

/** The processor is written in Python, which rounds halves to the even neighbour. */
function roundHalfToEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

/** The cells of a picture once the server has scaled it to lie between two areas. */
function cellsOf({ width, height }: Size, minPixels: number, maxPixels: number): number {
  const cells = roundHalfToEven(width / CELL_PX) * roundHalfToEven(height / CELL_PX);
  if (cells * CELL_PX ** 2 > maxPixels) {
    const excess = Math.sqrt((width * height) / maxPixels);
    const side = (px: number): number => Math.max(1, Math.floor(px / excess / CELL_PX));
    return side(width) * side(height);
  }
  if (cells * CELL_PX ** 2 >= minPixels) return cells;
  const growth = Math.sqrt(minPixels / (width * height));
  return Math.ceil((width * growth) / CELL_PX) * Math.ceil((height * growth) / CELL_PX);
}

export function videoTokens(frameCount: number, size: Size): number {
  return Math.ceil(frameCount / 2) * cellsOf(size, 131_072, 786_432) + ITEM_TOKENS;
}

export function stillTokens(size: Size): number {
  return cellsOf(size, 3136, 12_845_056) + ITEM_TOKENS;
}

export function soundTokens(seconds: number): number {
  const hundredths = Math.ceil(Math.round(seconds * 1000) / 10);
  return Math.floor(hundredths / 100) * 13 + Math.ceil((hundredths % 100) / 8) + ITEM_TOKENS;
}

/** Tokens for each byte of text. No tokenizer spends more than 1. */
export interface TextRates {
  /** Words in unaccented Latin letters. */
  latin: number;
  /** Everything beyond ASCII. */
  other: number;
}

/** For a server that cannot count for us. */
export const CAUTIOUS_RATES: TextRates = { latin: 0.4, other: 0.7 };

// Harder than ordinary English, so that names and other languages stay within the rate.
const LATIN_SAMPLE =
  'The committee postponed its quarterly procurement review until the auditors had reconciled both ledgers ' +
  'Die Vorsitzende verschob die Abstimmung wegen unerwarteter Schwierigkeiten ' +
  'Kokous siirrettiin ensi viikolle koska puheenjohtaja sairastui';
const OTHER_SAMPLES = [
  '委员会推迟了季度采购审查，鑑於帳簿尚未核對完畢',
  'Η επιτροπή ανέβαλε την ψηφοφορία',
  'समिति ने मतदान स्थगित किया',
];
const RATE_MARGIN = 1.15;

/** Measures a tokenizer on a few samples. */
export async function calibrate(tokenize: (text: string) => Promise<number>): Promise<TextRates> {
  const rateOf = async (text: string): Promise<number> =>
    Math.min(1, (RATE_MARGIN * (await tokenize(text))) / Buffer.byteLength(text));
  const [latin, ...others] = await Promise.all([rateOf(LATIN_SAMPLE), ...OTHER_SAMPLES.map(rateOf)]);
  return { latin, other: Math.max(...others) };
}

/** Digits, punctuation, capitals and symbols count a token a byte; only words are cheaper. */
export function textTokens(text: string, rates: TextRates): number {
  let tokens = Buffer.byteLength(text);
  for (const [word, latin] of text.matchAll(/( ?[A-Z]?[a-z]+)|(?:(?![\0-\x7f])[\p{L}\p{M}])+/gu)) {
    const bytes = latin ? word.length : Buffer.byteLength(word);
    tokens -= bytes - Math.max(1, bytes * (latin ? rates.latin : rates.other));
  }
  return Math.ceil(tokens);
}
