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

/** Tokens for each byte of a word. No tokenizer spends more than 1. */
export interface TextRates {
  /** Unaccented Latin letters. */
  latin: number;
  /** Chinese, Japanese, Korean and Cyrillic, which vocabularies cover well. */
  common: number;
  /** All other letters. */
  other: number;
}

/** For a server that cannot count for us. */
export const CAUTIOUS_RATES: TextRates = { latin: 0.4, common: 0.5, other: 0.7 };

// Harder than ordinary text, so that names and rarer languages stay within the rate.
const SAMPLES: Record<keyof TextRates, string[]> = {
  latin: [
    'The committee postponed its quarterly procurement review until the auditors had reconciled both ledgers ' +
      'Die Vorsitzende verschob die Abstimmung wegen unerwarteter Schwierigkeiten ' +
      'Kokous siirrettiin ensi viikolle koska puheenjohtaja sairastui',
  ],
  common: ['委员会推迟了季度采购审查鑑於帳簿尚未核對完畢', 'Комітет відклав голосування через хворобу голови'],
  other: ['Η επιτροπή ανέβαλε την ψηφοφορία', 'समिति ने मतदान स्थगित किया'],
};
const RATE_MARGIN = 1.35;

/** Measures a tokenizer on a few samples. */
export async function calibrate(tokenize: (text: string) => Promise<number>): Promise<TextRates> {
  const rateOf = async (samples: string[]): Promise<number> => {
    const rates = await Promise.all(samples.map(async (text) => (await tokenize(text)) / Buffer.byteLength(text)));
    return Math.min(1, RATE_MARGIN * Math.max(...rates));
  };
  const [latin, common, other] = await Promise.all([
    rateOf(SAMPLES.latin),
    rateOf(SAMPLES.common),
    rateOf(SAMPLES.other),
  ]);
  return { latin, common, other };
}

const WORD =
  /( ?[A-Z]?[a-z]+)|([\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{sc=Cyrl}]+)|(?:(?![A-Za-z])[\p{L}\p{M}])+/gu;

/** Digits, punctuation, capitals and symbols count a token a byte; only words are cheaper. */
export function textTokens(text: string, rates: TextRates): number {
  let tokens = Buffer.byteLength(text);
  for (const [word, latin, common] of text.matchAll(WORD)) {
    const bytes = Buffer.byteLength(word);
    const rate = latin ? rates.latin : rates[common ? 'common' : 'other'];
    tokens -= bytes - Math.max(1, bytes * rate);
  }
  return Math.ceil(tokens);
}
