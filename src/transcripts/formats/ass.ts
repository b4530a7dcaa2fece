import { parse as parseAss } from 'ass-compiler';
import { messageOf } from '../../domain/errors.js';
import { badLine, type Cue, markedUpLines, plainText } from './cues.js';

export function assCues(lines: string[], name: string): Cue[] {
  let format = 'Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text';
  // Line by line, so that a fault has a line number.
  return lines.flatMap((line, index) => {
    if (/^Format\s*:.*\bText$/i.test(line)) format = line.replace(/\bActor\b/i, 'Name');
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
    const speaker = plainText(dialogue.Name ?? '') || undefined;
    const said = markedUpLines(dialogue.Text.combined.replaceAll('\\n', ' '));
    return [{ start: dialogue.Start, end: dialogue.End, lines: said.map(({ text }) => ({ text, speaker })) }];
  });
}
