import { isAscii, isUtf8 } from 'node:buffer';
import chardet from 'chardet';
import iconv from 'iconv-lite';
import { countOf } from '../domain/bounds.js';
import { InputError } from '../domain/errors.js';
import { wideEncodingOf } from './wide-encoding.js';

export interface Encoding {
  name: string;
  /** It was picked from several that fit the bytes about as well. */
  isGuess?: boolean;
}

const WESTERN = 'Windows-1252';
const SAMPLE_BYTES = 2 ** 16;
/** With fewer bytes outside ASCII, chardet does not weigh Chinese, Japanese or Korean characters at all. */
const ENOUGH_BYTES = 24;
/** On chardet's scale to 100. With less than `least`, or less than `lead` times the next, it is often wrong. */
const SURE = { least: 25, lead: 1.5 };

/** chardet gives 10 to any encoding in which the bytes are merely valid. Where that is all, the commonest are tried first. */
const COMMONEST = [
  { name: 'windows-1251', confidence: 10.2 },
  { name: 'GB18030', confidence: 10.1 },
  { name: WESTERN, confidence: 0 },
];

/** The detector names the ISO encoding unless it meets a byte that only the Windows one has. */
const SUPERSETS: Record<string, string> = {
  'ISO-8859-1': WESTERN,
  'windows-1252': WESTERN,
  'ISO-8859-9': 'windows-1254',
};
/** It cannot tell these apart unless a text has a letter whose place differs, so both are tried. */
const NEAR_TWINS: Record<string, string> = {
  'ISO-8859-2': 'windows-1250',
  'ISO-8859-7': 'windows-1253',
  'ISO-8859-8': 'windows-1255',
};

const IDEOGRAPHIC = String.raw`[\u3000-\u30ff\u3400-\u9fff\uac00-\ud7af\uff01-\uff60]`;
const OTHER_ALPHABET = String.raw`[\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Thai}]`;
/** What text in the wrong encoding is full of, and real text hardly has. */
const GARBLE = new RegExp(
  [
    String.raw`[\ufffd\x80-\x9f\p{Co}\u2500-\u259f\uff61-\uff9f¤¦¨¯¸ƒ˘ˇ˛˝˙]`,
    String.raw`(?<=\p{L})[¡-¬®-³µ¶¹-¿×÷](?=\p{L})`,
    String.raw`(?<=\p{Ll})(?![A-Z])\p{Lu}`,
    '(?<=[À-ɏ]{3})[À-ɏ]',
    `(?<=[a-zA-Z])${OTHER_ALPHABET}|${OTHER_ALPHABET}(?=[a-zA-Z])`,
    `(?<!${IDEOGRAPHIC})${IDEOGRAPHIC}(?=[a-z])|(?<=[a-zA-Z])${IDEOGRAPHIC}(?!${IDEOGRAPHIC})`,
  ].join('|'),
  'gu',
);
/** Of the characters outside ASCII. Real text has the odd one. */
const GARBLE_ALLOWED = 0.02;

export function assertKnownEncoding(name: string): void {
  if (!iconv.encodingExists(name) || /^(?:hex|base64|binary)$/i.test(name)) {
    throw new InputError(
      `${JSON.stringify(name)} is not an encoding that Sonic knows. Use a name such as windows-1251, gbk or shift_jis.`,
    );
  }
}

/** What the bytes show themselves to be, else what a person or the file says, else what they most look like. */
export function encodingOf(bytes: Buffer, named?: string): Encoding {
  const wide = wideEncodingOf(bytes);
  if (wide) return { name: wide };
  if (isUtf8(bytes)) return { name: named && isAscii(bytes) ? named : 'utf8' };
  if (named) return { name: named };
  // Legacy text seldom holds a valid UTF-8 sequence, so a file with far more of those than faults is damaged UTF-8.
  const text = bytes.toString('utf8');
  const faults = countOf(text, /\uFFFD/g);
  if (text.startsWith('\uFEFF') || countOutsideAscii(text) > 3 * faults) return { name: 'utf8' };
  const declared = /^\s*<\?xml[^>]*\sencoding=["'](?!utf)([\w-]+)/i.exec(text)?.[1];
  return declared && iconv.encodingExists(declared) ? { name: declared } : detect(bytes);
}

function countOutsideAscii(text: string): number {
  return countOf(text, /\P{ASCII}/gu);
}

function detect(bytes: Buffer): Encoding {
  // Times and English headings would drown the lines that tell.
  let telling = '';
  for (const [line] of bytes.toString('latin1').matchAll(/[^\r\n]+/g)) {
    if (/\P{ASCII}/u.test(line)) telling += `${line}\n`;
    if (telling.length >= SAMPLE_BYTES) break;
  }
  const copies = Math.ceil(ENOUGH_BYTES / countOutsideAscii(telling));
  const [best, ...others] = readingsOf(Buffer.from(telling.slice(0, SAMPLE_BYTES).repeat(copies), 'latin1'));
  if (!best) return { name: WESTERN, isGuess: true };
  const rivals = others.filter(
    ({ text, confidence }) => text !== best.text && SURE.lead * confidence > best.confidence,
  );
  if (copies === 1 && rivals.length === 0 && best.garble <= GARBLE_ALLOWED && best.confidence >= SURE.least)
    return { name: best.name };
  // A few accents in English, as in a name, fit every Latin encoding alike.
  const isWestern = copies > 1 && rivals.some(({ name }) => name === WESTERN);
  return { name: isWestern ? WESTERN : best.name, isGuess: true };
}

/** The encodings that garble the sample least, likeliest first. */
function readingsOf(sample: Buffer): { name: string; confidence: number; text: string; garble: number }[] {
  const readings = [...chardet.analyse(sample), ...COMMONEST]
    .sort((a, b) => b.confidence - a.confidence)
    .flatMap(({ name, confidence }) =>
      [NEAR_TWINS[name] ?? [], SUPERSETS[name] ?? name].flat().map((one) => ({ name: one, confidence })),
    )
    .filter(({ name }) => iconv.encodingExists(name) && !/^(?:UTF|ASCII)/.test(name))
    .map((match) => {
      const text = iconv.decode(sample, match.name);
      return { ...match, text, garble: (text.match(GARBLE)?.length ?? 0) / countOutsideAscii(text) };
    });
  const leastGarble = Math.min(...readings.map(({ garble }) => garble));
  return readings.filter(({ garble }) => garble <= leastGarble + GARBLE_ALLOWED);
}
