import { lengthOf } from '../domain/time.js';
import type { Cue, CueLine } from './formats/cues.js';

/** Cues this close together belong to one run of rolling captions. */
const TOUCHING_SEC = 0.15;
/** A reply such as "Yes." or "I agree." is at most this long, and takes at least this long to say. */
const REPLY = { characters: 16, sec: 0.25 };

/** Automatic captions repeat each line in the next cue, or grow word by word. This keeps each line once, in time order. */
export function withoutRepeats(cues: Cue[]): Cue[] {
  const kept: Cue[] = [];
  let previous: Cue | undefined;
  for (const cue of cues.toSorted((a, b) => a.start - b.start)) {
    const shown =
      previous && cue.start - previous.end <= TOUCHING_SEC && !isSaidAgain(previous, cue) ? previous.lines : [];
    const repeated = repeatedLineCount(shown, cue.lines);
    const last = kept.at(-1);
    const grown = cue.lines[repeated - 1];
    if (last && grown !== undefined) {
      if (grown.text !== shown.at(-1)?.text || repeated === cue.lines.length) last.end = Math.max(last.end, cue.end);
      last.lines[last.lines.length - 1] = grown;
    }
    if (repeated < cue.lines.length) kept.push({ ...cue, lines: cue.lines.slice(repeated) });
    previous = cue;
  }
  return kept;
}

/** Short whole sentences in a row, as in a vote, were each said, even if the file does not tell by whom. */
function isSaidAgain(previous: Cue, cue: Cue): boolean {
  const isReply = (one: Cue): boolean => {
    const text = one.lines.map((line) => line.text).join('\n');
    return text.length <= REPLY.characters && lengthOf(one) >= REPLY.sec && /^.*\p{Sentence_Terminal}$/u.test(text);
  };
  return cue.start >= previous.end && isReply(previous) && isReply(cue);
}

/** How many of the first `lines` were the last ones `shown`. The very last may have gained words. */
function repeatedLineCount(shown: CueLine[], lines: CueLine[]): number {
  for (let count = Math.min(shown.length, lines.length, 8); count > 0; count--) {
    const repeats = ({ text, speaker }: CueLine, i: number): boolean => {
      const line = lines[i];
      if (!line || line.speaker !== speaker) return false;
      return line.text === text || (i === count - 1 && line.text.startsWith(`${text} `));
    };
    if (shown.slice(-count).every(repeats)) return count;
  }
  return 0;
}
