import { citationsOf, type Draft } from './draft.js';
import { draftFromMarks, markedMoment } from './edited-draft.js';
import { InputError } from './errors.js';
import { withoutTally } from './library-draft.js';
import type { Answered } from './library-plan.js';
import { markOf, nameInMark } from './marks.js';
import { foldName, listNames } from './names.js';
import type { Citation } from './passage.js';
import { formatClock, parseTime } from './time.js';

const MARK = /\[(?:(?<name>[^[\]\n]{1,80}), )?(?<clock>(?:\d+:)?\d+:\d\d)\](?<stop>[.!?。]?)/g;

/** Refuses a person's text with a mark that names no moment of these recordings. */
export function checkLibraryMarks(text: string, cited: readonly Citation[], recordings: readonly Answered[]): void {
  for (const mark of respelled(text, recordings).matchAll(MARK)) citationFor(mark, cited, recordings);
}

/** A person's text as a draft. Its marks name their recordings: `[budget.mp4, 12:41]`. */
export function draftFromLibraryText(
  typed: string,
  original: Draft,
  cited: readonly Citation[],
  recordings: readonly Answered[],
): Draft {
  const text = respelled(typed, recordings);
  const claims = withoutTally(text);
  const known = citationsOf(original);
  const citationOf = (mark: RegExpMatchArray): Citation => citationFor(mark, [...known, ...cited], recordings);
  return { ...draftFromMarks(claims, MARK, citationOf, known), text };
}

/** With each name as a mark has it, where a person typed its real brackets, or another letter case. */
function respelled(typed: string, recordings: readonly Answered[]): string {
  const labels = recordings.map(({ name }) => nameInMark(name));
  return recordings
    .reduce((text, { name }) => text.replaceAll(`[${name}, `, () => `[${nameInMark(name)}, `), typed)
    .replace(MARK, (mark, label = '') => {
      const [meant, another] = labels.filter((own) => foldName(own) === foldName(label));
      return meant && !another ? mark.replace(label, () => meant) : mark;
    });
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
    const names = listNames(recordings.map(({ name }) => nameInMark(name))) || 'there is none';
    const advice = label ? '' : ` Write it as [NAME, ${clock}].`;
    throw new InputError(
      `${label ? written : `[${clock}]`} does not name one of the recordings that hold an answer: ${names}.${advice}`,
    );
  }
  const { id, file, name, durationSec } = recording;
  if (start >= durationSec)
    throw new InputError(`${clock} is past the end of ${name}, which is ${formatClock(durationSec)} long.`);
  return { ...markedMoment(start, durationSec), recording_id: id, file, name };
}
