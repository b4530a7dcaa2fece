import { parse as parseAss } from 'ass-compiler';
import { messageOf } from '../../domain/errors.js';
import { clampSpan } from '../../domain/time.js';
import { badLine, type Cue, markedUpLines, speakerName } from './cues.js';

const LONGEST_FORMAT_CHARS = 1000;
/** Stands in for a brace that is never closed, since the parser would search on from each to the end of the line. */
const OPEN_BRACE = '\0';

/** Keeps only the tags that start or end a drawing, which is no text. The parser is slow over long ones of other kinds. */
function withoutStyling(line: string): string {
  const closed = line.lastIndexOf('}') + 1;
  const drawingTags = (tags: string): string => `{${tags.match(/\\p\d/g)?.at(-1) ?? ''}}`;
  return line.slice(0, closed).replace(/\{[^}]*\}/g, drawingTags) + line.slice(closed).replaceAll('{', OPEN_BRACE);
}

export function assCues(lines: string[], name: string): Cue[] {
  let format = 'Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text';
  // Line by line, so that a fault has a line number.
  return lines.flatMap((line, index) => {
    if (/^Format\s*:.*\bText$/i.test(line)) format = line.replace(/\bActor\b/i, 'Name');
    if (format.length > LONGEST_FORMAT_CHARS) throw badLine(name, index, line, 'names too many fields');
    if (!/^Dialogue\s*:/i.test(line)) return [];
    let dialogue: ReturnType<typeof parseAss>['events']['dialogue'][number] | undefined;
    try {
      [dialogue] = parseAss(`[Events]\n${format}\n${withoutStyling(line)}`).events.dialogue;
    } catch (error) {
      throw badLine(name, index, line, `cannot be read (${messageOf(error)})`);
    }
    if (!dialogue?.Text || !(dialogue.End >= dialogue.Start)) {
      throw badLine(name, index, line, 'lacks a start, a later end or a text');
    }
    const speaker = speakerName(dialogue.Name);
    const said = markedUpLines(dialogue.Text.combined.replaceAll(OPEN_BRACE, '{').replaceAll('\\n', ' '));
    // Shifting subtitles can leave the first before 0:00.
    const span = clampSpan({ start: dialogue.Start, end: dialogue.End }, { start: 0, end: Infinity });
    return [{ ...span, lines: said.map(({ text }) => ({ text, speaker })) }];
  });
}
