import { stripVTControlCharacters } from 'node:util';
import { decodeHTMLStrict } from 'entities';
import { InputError } from '../../domain/errors.js';
import { parseTime, type Span } from '../../domain/time.js';

export interface CueLine {
  /** Plain text, never empty. */
  text: string;
  speaker?: string;
}

export interface Cue extends Span {
  lines: CueLine[];
}

/** What one person says in one cue. */
export type SpokenLine = Span & CueLine;

/** The text is in none of the formats, as opposed to a faulty file of one. */
export class UnknownFormatError extends InputError {
  constructor(name: string) {
    super(
      `${name} is not subtitles or a transcript with times. Export it with timestamps, for example as SRT or WebVTT.`,
    );
  }
}

/** Only real tags: `a < b` and `<unclear>` are text. */
const TAG = /<\/?(?:[bisucv]|font|span|lang|ruby|em|strong)(?:[.\s][^<>]{0,200})?>|<[\d:.]{9,13}>/gi;
const READING_AID = /<rt>[^<]*(?:<\/rt>)?/gi;
const ASS_OVERRIDE = /\{\\[^{}]*\}/g;
/** A voice's start tag, which captures the name, or its end tag. */
const VOICE = /<v(?:\.[^\s<>]*)?\s([^<>]{0,200})>|<\/v>/i;

const LONGEST_NAME_CHARS = 200;
/** Unicode allows 30 accents on a letter. Normalising sorts them, in time that grows as the square of their number. */
const SURPLUS_MARKS = /(?<=\p{M}{30})\p{M}{1,1000}/gu;

export const CLOCK = String.raw`\d{1,3}(?::\d{1,2}){1,2}(?:[.,:]\d{1,6})?`;

/** The times of a cue in SRT or WebVTT, with any settings after them. */
export const TIMING = new RegExp(String.raw`^(${CLOCK})\s*(?:-{1,3} ?>|[–—]>|→)\s*(${CLOCK})(?:\s.*)?$`);

export function clockSec(clock: string): number | undefined {
  // Some tools put a colon before the milliseconds, or drop the zero from `01:05`.
  return parseTime(clock.replace(/^(\d+:\d+:\d+):/, '$1.').replace(/:(\d)(?!\d)/g, ':0$1'));
}

export function badLine(name: string, index: number, line: string, fault: string): InputError {
  return new InputError(
    `${name}, line ${index + 1}: ${JSON.stringify(line.slice(0, 80))} ${fault}. Correct that line.`,
  );
}

/** The lines of a cue's text in SRT, WebVTT or ASS. A voice tag starts a line of its own. */
export function markedUpLines(markedUp: string): CueLine[] {
  const lines: CueLine[] = [];
  const parts = markedUp.replace(READING_AID, '').split(VOICE);
  for (let i = 0; i < parts.length; i += 2) {
    const speaker = plainText(decodeHTMLStrict(parts[i - 1] ?? '')) || undefined;
    const untagged = (parts[i] ?? '').replace(TAG, '').replace(ASS_OVERRIDE, '').replaceAll('\\h', ' ');
    for (const line of untagged.split(/\n|\\N|<br ?\/?>/)) {
      const text = plainText(decodeHTMLStrict(line));
      const last = lines.at(-1);
      // The dash before a voice tag and the full stop after one are nobody's line.
      const isStray = parts.length > 1 && !speaker && /^\p{P}+$/u.test(text);
      if (isStray && last && !/^\p{Pd}/u.test(text)) last.text += text;
      else if (text && !isStray) lines.push({ text, speaker });
    }
  }
  return lines;
}

/** The lines of text that has no markup. */
export function plainLines(text: string, speaker?: string): CueLine[] {
  const name = speakerName(speaker);
  return text
    .split('\n')
    .map((line) => ({ text: plainText(line), speaker: name }))
    .filter((line) => line.text !== '');
}

/** Cut short, since it is stored with each of the speaker's lines. */
export function speakerName(given = ''): string | undefined {
  return plainText(given.slice(0, LONGEST_NAME_CHARS)) || undefined;
}

/** On one line, and without what steers a terminal or the direction of writing. */
export function plainText(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[\u200b\u200e\u200f\u202a-\u202e\ufeff]/g, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .replace(SURPLUS_MARKS, '')
    .normalize()
    .trim();
}

/** The span between two clocks on a line. */
export function spanOnLine(from: string, to: string, name: string, index: number, line: string): Span {
  const [start, end] = [clockSec(from), clockSec(to)];
  if (start === undefined || end === undefined) throw badLine(name, index, line, 'holds an impossible time');
  if (end < start) throw badLine(name, index, line, 'ends before it starts');
  return { start, end };
}
