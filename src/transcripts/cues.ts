import { stripVTControlCharacters } from 'node:util';
import { parse as parseAss } from 'ass-compiler';
import { decodeHTMLStrict } from 'entities';
import { formatTimestamp, parseSync } from 'subtitle';
import { InputError, messageOf } from '../domain/errors.js';
import { parseTime, type Span } from '../domain/time.js';

export interface Cue extends Span {
  /** Plain text, without empty lines. */
  lines: string[];
}

/** Only real tags: `a < b` and `<unclear>` are text. */
const TAG = /<\/?(?:[bisucv]|font|span|lang|ruby|em|strong)(?:[.\s][^<>]{0,200})?>|<[\d:.]{9,13}>/gi;
const READING_AID = /<rt>[^<]*(?:<\/rt>)?/gi;
const ASS_OVERRIDE = /\{\\[^{}]*\}/g;
const CLOCK = String.raw`\d{1,3}(?::\d{1,2}){1,2}(?:[.,:]\d{1,6})?`;
const TIMING = new RegExp(String.raw`^(${CLOCK})\s*(?:-{1,3} ?>|[–—]>|→)\s*(${CLOCK})(?:\s.*)?$`);
const MEANT_AS_TIMING = /^-?\d+:\d+\S*\s*(?:-+ ?>|$)|-->\s*\d+:\d/;

/** Reads SRT, WebVTT or ASS, whichever the text is. `name` is for error messages. */
export function parseCues(text: string, name: string): Cue[] {
  const lines = text.split('\n').map((line) => line.trim());
  const cues = lines.some((line) => /^\[Events\]$/i.test(line)) ? assCues(lines, name) : srtOrVttCues(lines, name);
  return cues.filter((cue) => cue.lines.length > 0);
}

function badLine(name: string, index: number, line: string, fault: string): InputError {
  return new InputError(
    `${name}, line ${index + 1}: ${JSON.stringify(line.slice(0, 80))} ${fault}. Correct that line.`,
  );
}

function srtOrVttCues(lines: string[], name: string): Cue[] {
  const nodes = parseSync(toStrictSrt(lines, name));
  return nodes.flatMap(({ type, data }) =>
    type === 'cue' ? [{ start: data.start / 1000, end: data.end / 1000, lines: plainLines(data.text) }] : [],
  );
}

/** The parser takes cue names and style blocks for text, misses loosely typed times, and drops lines that start with NOTE. */
function toStrictSrt(lines: string[], name: string): string {
  const isVtt = lines.find(Boolean)?.startsWith('WEBVTT') ?? false;
  const strict: string[] = [];
  let inNote = false;
  for (const [index, line] of lines.entries()) {
    const startsBlock = !lines[index - 1];
    const nextLine = lines[index + 1] || (!isVtt && lines[index + 2]) || '';
    if (isVtt && startsBlock && /^(?:WEBVTT|(?:NOTE|STYLE|REGION)(?:\s|$))/.test(line)) inNote = true;
    const [, from, to] = TIMING.exec(line) ?? [];
    if (from && to) {
      const [start, end] = [clockSec(from), clockSec(to)];
      if (start === undefined || end === undefined) throw badLine(name, index, line, 'holds an impossible time');
      if (end < start) throw badLine(name, index, line, 'ends before it starts');
      strict.push('', `${srtClock(start)} --> ${srtClock(end)}`, ' ');
      inNote = false;
    } else if (!line) {
      inNote &&= strict.length === 0;
    } else if (!inNote) {
      const isNumber = /^\d+$/.test(line);
      const afterNumber = /^\d+$/.test(lines[index - 1] ?? '') && !lines[index - 2];
      const isBroken = line.includes('>') ? MEANT_AS_TIMING.test(line) : afterNumber && /^\d+:\d+:\d/.test(line);
      const isLabel = lines[index + 1] ? isNumber || (isVtt && startsBlock) : isNumber && startsBlock;
      if (isBroken) throw badLine(name, index, line, 'is not a time range such as 00:01:02,500 --> 00:01:04,000');
      if (isLabel && (TIMING.test(nextLine) || MEANT_AS_TIMING.test(nextLine))) continue;
      if (strict.length === 0 && !isNumber && !lines.some((other) => TIMING.test(other))) {
        throw new InputError(`${name}, line ${index + 1}: this is not SRT, WebVTT or ASS. Save it as one of those.`);
      }
      if (strict.length > 0) strict.push(` ${line}`);
      else inNote = !isNumber;
    }
  }
  return strict.join('\n');
}

function clockSec(clock: string): number | undefined {
  // Some tools put a colon before the milliseconds, or drop the zero from `01:05`.
  return parseTime(clock.replace(/^(\d+:\d+:\d+):/, '$1.').replace(/:(\d)(?!\d)/g, ':0$1'));
}

/** The parser's own formatter wraps at 24 hours. */
function srtClock(sec: number): string {
  return `${Math.floor(sec / 3600)}${formatTimestamp(Math.round(sec * 1000) % 3_600_000).slice(2)}`;
}

function assCues(lines: string[], name: string): Cue[] {
  let format = 'Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text';
  // Line by line, so that a fault has a line number.
  return lines.flatMap((line, index) => {
    if (/^Format\s*:.*\bText$/i.test(line)) format = line;
    if (!/^Dialogue\s*:/i.test(line)) return [];
    let dialogue: ReturnType<typeof parseAss>['events']['dialogue'][number] | undefined;
    try {
      [dialogue] = parseAss(`[Events]\n${format}\n${line}`).events.dialogue;
    } catch (error) {
      throw badLine(name, index, line, `cannot be read (${messageOf(error)})`);
    }
    if (!dialogue?.Text || !(dialogue.End >= dialogue.Start)) {
      throw badLine(name, index, line, 'lacks a start, a later end or a text');
    }
    return [
      { start: dialogue.Start, end: dialogue.End, lines: plainLines(dialogue.Text.combined.replaceAll('\\n', ' ')) },
    ];
  });
}

function plainLines(text: string): string[] {
  const untagged = text.replace(READING_AID, '').replace(TAG, '').replace(ASS_OVERRIDE, '').replaceAll('\\h', ' ');
  return untagged
    .split(/\n|\\N|<br ?\/?>/)
    .map((line) =>
      stripVTControlCharacters(decodeHTMLStrict(line))
        .replace(/[\u200b\u200e\u200f\u202a-\u202e\ufeff]/g, '')
        .replace(/[\s\p{Cc}]+/gu, ' ')
        .normalize()
        .trim(),
    )
    .filter(Boolean);
}

/** Cues this close together belong to one run of rolling captions. */
const TOUCHING_SEC = 0.15;

/** Automatic captions repeat each line in the next cue, or grow word by word. This keeps each line once, in time order. */
export function withoutRepeats(cues: Cue[]): Cue[] {
  const kept: Cue[] = [];
  let previous: Cue | undefined;
  for (const cue of cues.toSorted((a, b) => a.start - b.start)) {
    const shown = previous && cue.start - previous.end <= TOUCHING_SEC ? previous.lines : [];
    const repeated = repeatedLineCount(shown, cue.lines);
    const last = kept.at(-1);
    const grown = cue.lines[repeated - 1];
    if (last && grown !== undefined) {
      if (grown !== shown.at(-1) || repeated === cue.lines.length) last.end = Math.max(last.end, cue.end);
      last.lines[last.lines.length - 1] = grown;
    }
    if (repeated < cue.lines.length) kept.push({ ...cue, lines: cue.lines.slice(repeated) });
    previous = cue;
  }
  return kept;
}

/** How many of the first `lines` were the last ones `shown`. The very last may have gained words. */
function repeatedLineCount(shown: string[], lines: string[]): number {
  for (let count = Math.min(shown.length, lines.length, 8); count > 0; count--) {
    const repeats = (line: string, i: number): boolean =>
      lines[i] === line || (i === count - 1 && (lines[i]?.startsWith(`${line} `) ?? false));
    if (shown.slice(-count).every(repeats)) return count;
  }
  return 0;
}
