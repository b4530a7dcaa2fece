import { lengthOf } from '../domain/time.js';
import { assCues } from './formats/ass.js';
import type { Cue, CueLine, SpokenLine } from './formats/cues.js';
import { srtOrVttCues } from './formats/srt-vtt.js';
import { withoutRepeats } from './repeats.js';
import { withNamesFromText } from './speaker-names.js';

/** Reads SRT, WebVTT or ASS, whichever the text is. `name` is for error messages. */
export function parseTranscript(text: string, name: string): SpokenLine[] {
  const lines = text.split('\n').map((line) => line.trim());
  const cues = lines.some((line) => /^\[Events\]$/i.test(line)) ? assCues(lines, name) : srtOrVttCues(lines, name);
  return withNamesFromText(withoutRepeats(cues.filter((cue) => cue.lines.length > 0))).flatMap(bySpeaker);
}

/** Several people in one cue share its time by how much each says. */
function bySpeaker(cue: Cue): SpokenLine[] {
  const turns: CueLine[] = [];
  for (const { text, speaker } of cue.lines) {
    const last = turns.at(-1);
    if (last && last.speaker === speaker) last.text += ` ${text}`;
    else turns.push({ text, speaker });
  }
  const secPerCharacter = lengthOf(cue) / turns.reduce((sum, turn) => sum + turn.text.length, 0);
  let end = cue.start;
  return turns.map((turn, i) => {
    const start = end;
    end = i === turns.length - 1 ? cue.end : start + turn.text.length * secPerCharacter;
    return { start, end, ...turn };
  });
}
