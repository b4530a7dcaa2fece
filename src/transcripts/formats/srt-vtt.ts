import { formatTimestamp, parseSync } from 'subtitle';
import { badLine, CLOCK, type Cue, markedUpLines, spanOnLine, TIMING } from './cues.js';

const MEANT_AS_TIMING = /^-?\d+:\d\S*(?:\s+-+ ?>|- ?>|\s*$)|-->\s*\d+:\d/;

const SBV_TIMING = new RegExp(`^(?=\\d+:\\d+:\\d+\\.)(${CLOCK}) ?, ?(${CLOCK})$`);
const UNPADDED_CLOCK = String.raw`(?:(?:0|[1-9]\d?):){2}(?:0|[1-9]\d?)\.(?:0|[1-9]\d{0,2})`;
const UNPADDED_TIMING = new RegExp(`^${UNPADDED_CLOCK} --> ${UNPADDED_CLOCK}$`);

/** SBV counts too: it differs only in the comma between a cue's times. */
export function isSrtOrVtt(lines: string[]): boolean {
  return (
    (lines.find(Boolean)?.startsWith('WEBVTT') ?? false) ||
    lines.some((line) => SBV_TIMING.test(line) || TIMING.test(line) || /^\d+:\S+(?:\s+-+|-) ?>/.test(line))
  );
}

export function srtOrVttCues(lines: string[], name: string): Cue[] {
  const nodes = parseSync(toStrictSrt(withWholeMilliseconds(withArrows(lines)), name));
  return nodes.flatMap(({ type, data }) =>
    type === 'cue' ? [{ start: data.start / 1000, end: data.end / 1000, lines: markedUpLines(data.text) }] : [],
  );
}

function withArrows(lines: string[]): string[] {
  if (lines.some((line) => TIMING.test(line))) return lines;
  return lines.map((line) => line.replace(SBV_TIMING, '$1 --> $2').replaceAll('[br]', '<br>'));
}

/** Teams used to drop every leading zero, so that `0:0:2.90` is 2.090 s. */
function withWholeMilliseconds(lines: string[]): string[] {
  const timings = lines.filter((line) => TIMING.test(line));
  if (!timings.every((line) => UNPADDED_TIMING.test(line)) || !timings.some((line) => /\.\d{3}/.test(line)))
    return lines;
  return lines.map((line) =>
    TIMING.test(line) ? line.replace(/\.(\d+)/g, (_, ms: string) => `.${ms.padStart(3, '0')}`) : line,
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
      const { start, end } = spanOnLine(from, to, name, index, line);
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
