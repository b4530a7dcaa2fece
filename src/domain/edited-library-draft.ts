import { citationsOf, type Draft } from './draft.js';
import { draftFromMarks, markedMoment } from './edited-draft.js';
import { InputError } from './errors.js';
import { withoutTally } from './library-draft.js';
import type { Answered } from './library-plan.js';
import { markOf } from './marks.js';
import type { Citation } from './passage.js';
import { formatClock, parseTime } from './time.js';

const MARK = /\[(?:(?<name>[^[\]\n]{1,80}), )?(?<clock>(?:\d+:)?\d+:\d\d)\](?<stop>[.!?。]?)/g;

/** Refuses a person's text with a mark that names no moment of these recordings. */
export function checkLibraryMarks(text: string, cited: readonly Citation[], recordings: readonly Answered[]): void {
  for (const mark of text.matchAll(MARK)) citationFor(mark, cited, recordings);
}

/** A person's text as a draft. Its marks name their recordings: `[budget.mp4, 12:41]`. */
export function draftFromLibraryText(
  text: string,
  original: Draft,
  cited: readonly Citation[],
  recordings: readonly Answered[],
): Draft {
  const claims = withoutTally(text);
  const known = citationsOf(original);
  const citationOf = (mark: RegExpMatchArray): Citation => citationFor(mark, [...known, ...cited], recordings);
  return { ...draftFromMarks(claims, MARK, citationOf, known), text };
}

function citationFor(mark: RegExpMatchArray, cited: readonly Citation[], recordings: readonly Answered[]): Citation {
  const { name: label, clock = '' } = mark.groups ?? {};
  const start = parseTime(clock);
  if (start === undefined) throw new InputError(`[${clock}] is not a time. Write it as 1:30 or 1:02:03.`);
  const written = `[${label}, ${formatClock(start)}]`;
  const known = cited.find((citation) => markOf(citation) === written);
  if (known) return known;
  const [recording, another] = recordings.filter(({ name }) => !label || markOf({ name, start }) === written);
  if (!recording || another) {
    const example = markOf({ name: recordings[0]?.name ?? 'NAME', start });
    throw new InputError(`${mark[0]} does not name one of the recordings that hold an answer. Write it as ${example}.`);
  }
  const { id, file, name, durationSec } = recording;
  if (start >= durationSec)
    throw new InputError(`${clock} is past the end of ${name}, which is ${formatClock(durationSec)} long.`);
  return { ...markedMoment(start, durationSec), recording_id: id, file, name };
}
