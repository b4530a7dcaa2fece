import { stripVTControlCharacters } from 'node:util';
import { assertFewParts, assertShortLines } from '../domain/bounds.js';
import { InputError, messageOf } from '../domain/errors.js';
import { formatClock } from '../domain/time.js';
import type { Warning } from '../domain/warnings.js';
import { assCues } from './formats/ass.js';
import { type Cue, type CueLine, type SpokenLine, UnknownFormatError } from './formats/cues.js';
import { delimiterOf, segmentCues, segmentsIn, segmentTableCues } from './formats/segments.js';
import { isSrtOrVtt, srtOrVttCues } from './formats/srt-vtt.js';
import { readTimedText, withNamesOnOwnLines } from './formats/timed-text.js';
import { ttmlCues } from './formats/ttml.js';
import { parseXml } from './formats/xml.js';
import { json3Cues, srvCues } from './formats/youtube.js';
import { inPieces, shareTime, withEnds } from './open-ends.js';
import { withoutRepeats } from './repeats.js';
import { withNamesFromText } from './speaker-names.js';

/** Subtitles are timed for the screen, and may repeat a line. A transcript's turns are said once, and may be long. */
interface Content {
  kind: 'subtitles' | 'turns';
  cues: Cue[];
}

/** A day of talk, timed word by word, has a little fewer. */
const MOST_PARTS = 1_000_000;

/** Reads subtitles or a transcript, in whichever format the text is. `name` is for messages. */
export function parseTranscript(text: string, name: string, warn?: (warning: Warning) => void): SpokenLine[] {
  // Text that was copied from a terminal or a chat may still have its colours or its fence.
  const unfenced = stripVTControlCharacters(text).replace(/^(\s*)```\w*(\n.*)\n```\s*$/s, '$1$2');
  const { kind, cues } = xmlContent(unfenced, name) ?? jsonContent(unfenced, name) ?? textContent(unfenced, name, warn);
  const timed = withEnds(cues.filter((cue) => cue.lines.length > 0));
  if (!timed.every(({ end }) => Number.isFinite(end * 1000)))
    throw new InputError(`${name} holds an impossible time. Export it again.`);
  if (kind === 'subtitles') return withNamesFromText(withoutRepeats(timed)).flatMap(bySpeaker);
  return withNamesFromText(timed).flatMap(bySpeaker).flatMap(inPieces);
}

function xmlContent(text: string, name: string): Content | undefined {
  const isXml = text.trimStart().startsWith('<');
  if (!isXml || !/<(?:[\w-]+:)?(?:tt|timedtext|transcript)[\s>]/.test(text.slice(0, 10_000))) return undefined;
  const root = parseXml(text, name);
  return { kind: 'subtitles', cues: root.localName === 'tt' ? ttmlCues(root, name) : srvCues(root) };
}

function jsonContent(text: string, name: string): Content | undefined {
  if (!/^\s*(?:\{\s*"|\[\s*[{\]])/.test(text)) return undefined;
  assertFewParts(text, /[{[]|\\n/g, MOST_PARTS, name, 'items and lines');
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new InputError(`${name} is not whole JSON (${messageOf(error)}). Export it again.`);
  }
  const segments = segmentsIn(json);
  if (segments) return { kind: 'turns', cues: segmentCues(segments, name) };
  return { kind: 'subtitles', cues: json3Cues(json, name) };
}

function textContent(text: string, name: string, warn?: (warning: Warning) => void): Content {
  assertFewParts(text, /\n|\\N|<[bv]|\[br/gi, MOST_PARTS, name, 'lines');
  const lines = text.split('\n').map((line) => line.replace(/^[\u200b-\u200f\u202a-\u202e]+/, '').trim());
  assertShortLines(lines, name);
  const first = lines.find(Boolean);
  if (first === undefined) return { kind: 'subtitles', cues: [] };
  if (lines.some((line) => /^\[Events\]$/i.test(line))) return { kind: 'subtitles', cues: assCues(lines, name) };
  const delimiter = delimiterOf(first);
  if (delimiter) return { kind: 'turns', cues: segmentTableCues(text, delimiter, name) };
  const cues = isSrtOrVtt(lines) ? srtOrVttCues(lines, name) : undefined;
  if (cues && (first.startsWith('WEBVTT') || cues.some((cue) => cue.lines.length > 0))) {
    // Teams' older transcripts have WebVTT's times with no header, and a name on the line after each.
    const isOldTeams = !/^(?:WEBVTT|\d+$)/.test(first) && /\d\.\d+\s*-->/.test(text);
    const named = isOldTeams ? withNamesOnOwnLines(cues) : cues;
    return { kind: named === cues ? 'subtitles' : 'turns', cues: named };
  }
  const timed = readTimedText(lines, name);
  if (!timed) throw new UnknownFormatError(name);
  if (timed.wallClockSec !== undefined) {
    warn?.({
      code: 'subtitles_shifted',
      message: `${name} gives times of day, so its first line, at ${formatClock(timed.wallClockSec)}, was taken as 0:00.`,
    });
  }
  return { kind: 'turns', cues: timed.cues };
}

function bySpeaker(cue: Cue): SpokenLine[] {
  const turns: CueLine[] = [];
  for (const { text, speaker } of cue.lines) {
    const last = turns.at(-1);
    if (last && last.speaker === speaker) last.text += ` ${text}`;
    else turns.push({ text, speaker });
  }
  return shareTime(cue, turns);
}
