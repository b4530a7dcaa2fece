import { formatTimestamp, parseSync } from 'subtitle';
import { InputError } from '../../domain/errors.js';
import { badLine, CLOCK, type Cue, clockSec, markedUpLines } from './cues.js';

const TIMING = new RegExp(String.raw`^(${CLOCK})\s*(?:-{1,3} ?>|[–—]>|→)\s*(${CLOCK})(?:\s.*)?$`);
const MEANT_AS_TIMING = /^-?\d+:\d+\S*\s*(?:-+ ?>|$)|-->\s*\d+:\d/;

export function srtOrVttCues(lines: string[], name: string): Cue[] {
  const nodes = parseSync(toStrictSrt(lines, name));
  return nodes.flatMap(({ type, data }) =>
    type === 'cue' ? [{ start: data.start / 1000, end: data.end / 1000, lines: markedUpLines(data.text) }] : [],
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

/** The parser's own formatter wraps at 24 hours. */
function srtClock(sec: number): string {
  return `${Math.floor(sec / 3600)}${formatTimestamp(Math.round(sec * 1000) % 3_600_000).slice(2)}`;
}
