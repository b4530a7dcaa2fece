import { oneLine, shorten } from '../../domain/text.js';
import { lengthOf } from '../../domain/time.js';
import type { SpokenLine } from '../formats/cues.js';
import { bareName, looksLikeName } from '../formats/name-prefix.js';
import { breakIntoCues, ROW_WIDTH, widthOf } from './line-breaks.js';

/** A cue as a player shows it. */
export interface ScreenCue {
  startMs: number;
  endMs: number;
  /** One or two. */
  rows: string[];
  speaker?: string;
}

/** A part of a line that fits one cue. `text` is its words; `rows` may have a name before them. */
interface Piece extends SpokenLine {
  rows: string[];
  label: string;
}

const MAX_CUE_MS = 7000;
/** Slow words are not cut finer than this to keep cues short. They leave the screen early instead. */
const MIN_CUE_WIDTH = 24;
/** A cue that must make way for another still stays long enough for a quick reader. */
const READING = { leastMs: 700, msPerLetter: 40 };
/** Cues at the very end may be shown this much more briefly, so that a player reaches the last. */
const MOST_HASTE = 2;
const MAX_NAME_CHARS = 64;

/** Subtitles for the lines: short, one at a time, and with every word. `showsNames` writes a name where a turn starts. */
export function screenCues(lines: SpokenLine[], { showsNames }: { showsNames: boolean }): ScreenCue[] {
  const labelOf = (line: SpokenLine, before: SpokenLine | undefined): string => {
    if (!showsNames || line.speaker === before?.speaker) return '';
    const full = oneLine(line.speaker ?? '');
    const name = full.length <= MAX_NAME_CHARS ? full : shorten(bareName(full) || full, MAX_NAME_CHARS);
    // Chevrons, as in television captions, show that "Site manager" is who speaks and not what is said.
    if (name) return `${looksLikeName(name) ? '' : '>> '}${name}: `;
    return /^[\p{L}\p{N}]/u.test(line.text) ? '- ' : '';
  };
  const byStart = (a: SpokenLine, b: SpokenLine): number => a.start - b.start;
  const pieces = lines
    .map((line) => ({ ...line, text: oneLine(line.text) }))
    .filter(({ text }) => text !== '')
    .sort(byStart)
    .flatMap((line, i, all) => piecesOf(line, labelOf(line, all[i - 1])))
    .sort(byStart)
    // Where people talk at once, their pieces now alternate, and so other pieces start a turn.
    .flatMap((piece, i, all) => {
      const label = labelOf(piece, all[i - 1]);
      return label === piece.label ? piece : piecesOf(piece, label);
    });
  return endingInTime(oneAtATime(pieces), pieces);
}

function toMs(sec: number): number {
  return Math.round(sec * 1000);
}

function piecesOf(line: SpokenLine, label: string): Piece[] {
  // A name is not said, but takes a glance to read.
  const labelShare = widthOf(label) / 4;
  const secPerLetter = lengthOf(line) / (labelShare + widthOf(line.text));
  const saidInOneCue = MAX_CUE_MS / 1000 / secPerLetter;
  const isBrief = lengthOf(line) * 1000 <= MAX_CUE_MS;
  const cueWidth = isBrief ? Infinity : Math.max(MIN_CUE_WIDTH, saidInOneCue, widthOf(label) + MIN_CUE_WIDTH / 2);
  const whole = label + line.text;
  let [cursor, end] = [0, line.start];
  return breakIntoCues(whole, Math.min(cueWidth, 2 * ROW_WIDTH + 1), widthOf(label)).map((rows, i, all) => {
    const from = Math.max(cursor, label.length);
    for (const row of rows) cursor = whole.indexOf(row, cursor) + row.length;
    const said = whole.slice(from, cursor);
    const start = end;
    end = i === all.length - 1 ? line.end : start + (widthOf(said) + (i === 0 ? labelShare : 0)) * secPerLetter;
    return { start, end, text: said.trim(), speaker: line.speaker, rows, label: i === 0 ? label : '' };
  });
}

/** A cue ends when the next starts, or else the next waits until this one can have been read. */
function oneAtATime(pieces: Piece[]): ScreenCue[] {
  let endMs = 0;
  return pieces.map(({ start, end, rows, speaker }, i) => {
    const readingMs = Math.max(READING.leastMs, READING.msPerLetter * widthOf(rows.join('')));
    const ownMs = toMs(end) - toMs(start);
    const startMs = Math.max(toMs(start), endMs);
    const wantedEndMs = Math.min(toMs(end), toMs(pieces[i + 1]?.start ?? end));
    const leastMs = ownMs >= MOST_HASTE ? Math.min(ownMs, readingMs) : READING.leastMs;
    endMs = Math.min(startMs + MAX_CUE_MS, Math.max(wantedEndMs, startMs + leastMs));
    return { startMs, endMs, rows, speaker };
  });
}

/** The recording may end with its last word, so cues that are still waiting then share the time that is left. */
function endingInTime(cues: ScreenCue[], pieces: Piece[]): ScreenCue[] {
  const lastWordMs = toMs(pieces.reduce((last, { end }) => Math.max(last, end), 0));
  const lastOnTime = cues.findLastIndex(({ startMs }, i) => startMs === toMs(pieces[i]?.start ?? 0));
  const [fromMs, untilMs] = [cues[lastOnTime]?.startMs ?? 0, cues.at(-1)?.endMs ?? 0];
  const haste = (untilMs - fromMs) / (lastWordMs - fromMs);
  if (!(haste > 1 && haste <= MOST_HASTE)) return cues;
  const sooner = (ms: number): number => (ms <= fromMs ? ms : fromMs + Math.round((ms - fromMs) / haste));
  return cues.map((cue) => ({ ...cue, startMs: sooner(cue.startMs), endMs: sooner(cue.endMs) }));
}
