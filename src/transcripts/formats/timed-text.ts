import { badLine, type Cue, clockSec, plainLines, plainText } from './cues.js';
import { looksLikeName, mayBeName } from './name-prefix.js';

/** A way to head each turn of a transcript. A pattern captures `from`, and may capture `to`, `name` and `rest`. */
interface Layout {
  pattern: RegExp;
  /** Ordinary words can look like such a heading, so only a name that is written as one counts. */
  needsCapitals?: boolean;
  /** A first time from here on is the time of day. Unset if the layout never has those. */
  wallClockFromSec?: number;
}

const TIME = String.raw`\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d{1,3})?`;
const TIMES = `(?<from>${TIME})(?: ?(?:-->|[-–—]) ?(?<to>${TIME}))?`;
const NAME = String.raw`(?<name>\S.{0,99}?)`;
const REST = String.raw`(?:\s+(?<rest>.*))?$`;
const pattern = (source: string): RegExp => new RegExp(`^${source}`, 'su');

/** The one that fits the most lines is the file's. Of two that fit as many, the earlier. */
const LAYOUTS: Layout[] = [
  // [0:01] Words, from Sonic, Whisper's console and lyrics files
  { pattern: pattern(String.raw`[[(]${TIMES}[\])]:?\s*(?<rest>.*)$`) },
  // [Ann] 14:02:11, from Zoom's saved captions
  { pattern: pattern(String.raw`\[${NAME}\]\s+${TIMES}$`), wallClockFromSec: 600 },
  // Ann   0:01, from Teams and Otter
  { pattern: pattern(String.raw`${NAME}(?:\t|\s\s)\s*${TIMES}${REST}`) },
  // Ann (00:01): Words
  { pattern: pattern(String.raw`(?:${NAME}:?\s*)?[[(]${TIMES}[\])]:?${REST}`) },
  // 0:01 alone or before the words, from YouTube, Meet, Word and older Zoom
  { pattern: pattern(String.raw`${TIMES}(?:\s+[-–|](?=\s)|:)?${REST}`), wallClockFromSec: 6 * 3600 },
  // Ann 0:01, once an editor has tidied the spaces
  { pattern: pattern(String.raw`${NAME}(?: [-–|•·]|:)?\s+${TIMES}$`), needsCapitals: true },
];
/** Prose has a time here and there. A lecture has few too, but the first follows its title. */
const [MIN_SHARE_OF_HEADINGS, MAX_TITLE_LINES] = [0.02, 6];
const LONGEST_CLOSING_CHARS = 300;
const DAY_SEC = 86_400;
/** What Teams and Otter add around what was said. */
const BOILERPLATE = /^(?:.{0,100}\b(?:started|stopped) transcription|Transcribed by https:\/\/otter\.ai)$/;

export interface TimedText {
  /** Their ends are infinite where the text gives none. */
  cues: Cue[];
  /** The time of day that was taken as 0:00. */
  wallClockSec?: number;
}

/** Reads a transcript in which a time heads each turn. Undefined if the text is none. */
export function readTimedText(lines: string[], name: string): TimedText | undefined {
  const [best] = LAYOUTS.map((layout) => {
    const headings = lines.map((line) => headingOf(line, layout));
    return { layout, headings, count: headings.filter(Boolean).length };
  }).sort((a, b) => b.count - a.count);
  if (!best || best.count === 0) return undefined;
  const written = best.headings.filter((_, i) => lines[i]);
  const startsTimed = !best.layout.needsCapitals && written.slice(0, MAX_TITLE_LINES + 1).some(Boolean);
  if (!startsTimed && best.count < MIN_SHARE_OF_HEADINGS * written.length) return undefined;

  const cues: Cue[] = [];
  const before: string[] = [];
  for (const [index, line] of lines.entries()) {
    const heading = best.headings[index];
    const cue = cues.at(-1);
    if (heading) {
      const [start, end] = [clockSec(heading.from ?? ''), heading.to ? clockSec(heading.to) : Infinity];
      if (start === undefined || end === undefined || end < start)
        throw badLine(name, index, line, 'holds an impossible time');
      // A table's cells are divided by tabs.
      const rest = (heading.rest ?? '').replace(/^([^\t:]+)\t+/, '$1: ');
      cues.push({ start, end, lines: plainLines(rest) });
    } else if (line && !BOILERPLATE.test(line)) {
      if (cue) cue.lines.push(...plainLines(line));
      else before.push(plainText(line));
    }
  }
  const names = best.headings.flatMap((heading) => (heading ? [heading.name] : []));
  // Teams ends with who stopped the transcription, in the reader's language.
  const closing = cues.at(-1)?.lines.slice(1).at(-1)?.text ?? '';
  const mayClose = closing.length <= LONGEST_CLOSING_CHARS && /trans[ck]ri.*[^.!?]$/i.test(closing);
  if (mayClose && names.some((one) => one && closing.includes(one))) cues.at(-1)?.lines.pop();
  const named = names.some(Boolean) ? withSpeakers(cues, names) : withNamesOnOwnLines(cues, before.at(-1));
  return (named[0]?.start ?? 0) >= (best.layout.wallClockFromSec ?? Infinity) ? fromWallClock(named) : { cues: named };
}

function headingOf(line: string, { pattern, needsCapitals }: Layout): Record<string, string | undefined> | undefined {
  const groups = pattern.exec(line)?.groups;
  if (!groups?.name) return groups;
  const name = plainText(groups.name);
  const isDate = /\d{4},?$|\d[./-]\d+[./-]\d/.test(name) && !name.startsWith('+');
  // Words after the time leave room for a sentence that only mentions one.
  const fits = needsCapitals ? mayBeName(name) && looksLikeName(name) : !groups.rest || mayBeName(name);
  return fits && !isDate && !/^[AP]M$/i.test(groups.rest ?? '') ? groups : undefined;
}

/** A heading without a name goes on with the same speaker. */
function withSpeakers(cues: Cue[], names: (string | undefined)[]): Cue[] {
  let speaker: string | undefined;
  return cues.map((cue, i) => {
    speaker = plainText(names[i] ?? '') || speaker;
    return { ...cue, lines: cue.lines.map(({ text }) => ({ text, speaker })) };
  });
}

/** Finds names that have a line to themselves, just after each time or just before it. `opening` precedes the first. */
export function withNamesOnOwnLines(cues: Cue[], opening?: string): Cue[] {
  const isName = (text = ''): boolean => mayBeName(text) && !/:|\p{Ll}{3}[.…,]$/u.test(text);
  const areNames = (texts: (string | undefined)[]): boolean => {
    const sure = texts.filter((text) => isName(text) && looksLikeName(text ?? ''));
    return sure.length > texts.length / 2 && texts.filter(isName).length >= 0.9 * texts.length;
  };
  const firsts = cues.map(({ lines }) => (lines.length > 1 ? lines[0]?.text : undefined));
  if (areNames(firsts)) {
    return cues.map((cue, i) => {
      const speaker = isName(firsts[i]) ? firsts[i] : undefined;
      return speaker ? { ...cue, lines: cue.lines.slice(1).map(({ text }) => ({ text, speaker })) } : cue;
    });
  }
  const lasts = [opening, ...cues.slice(0, -1).map(({ lines }) => (lines.length > 1 ? lines.at(-1)?.text : undefined))];
  if (cues.length < 2 || !areNames(lasts)) return cues;
  const names = lasts.map((text) => (isName(text) ? text : undefined));
  return withSpeakers(
    cues.map((cue, i) => (names[i + 1] ? { ...cue, lines: cue.lines.slice(0, -1) } : cue)),
    names,
  );
}

function fromWallClock(cues: Cue[]): TimedText {
  const wallClockSec = cues[0]?.start ?? 0;
  // A meeting may go on past midnight.
  const since = (sec: number): number =>
    Math.max(0, sec - wallClockSec + (sec < wallClockSec - DAY_SEC / 2 ? DAY_SEC : 0));
  return { cues: cues.map((cue) => ({ ...cue, start: since(cue.start), end: since(cue.end) })), wallClockSec };
}
