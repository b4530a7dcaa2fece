import { type Citation, type Passage, spokenBy } from '../../domain/passage.js';
import { joinScreenText } from '../../domain/screen-text.js';
import { clampSpan, lengthOf, overlaps, type Span } from '../../domain/time.js';
import { fitTogether, isOneVoice, MAX_HIT_SEC, momentOf, wholeOf } from '../../search/units.js';

/** The quote is the index's own text, so it needs no check. */
export function citationOf({ start, end, text, source, speaker }: Passage): Citation {
  return { start, end, quote: text, source, verified: true, ...spokenBy(speaker) };
}

/** Whether at least half of the shorter span lies in the other. */
export function mostlyShared(a: Span, b: Span): boolean {
  return overlaps(a, b) && lengthOf(clampSpan(a, b)) >= Math.min(lengthOf(a), lengthOf(b)) / 2;
}

/** What is said in a range, once: from the subtitles, or from the speech where there are none. */
export function spokenIn(passages: readonly Passage[], range: Span): Passage[] {
  const inRange = passages.filter((passage) => mostlyShared(passage, range)).sort((a, b) => a.start - b.start);
  const cues = inRange.filter((passage) => passage.source === 'subtitles');
  let next = 0;
  const hasCue = (utterance: Passage): boolean => {
    while ((cues[next]?.end ?? Number.POSITIVE_INFINITY) <= utterance.start) next++;
    return (cues[next]?.start ?? Number.POSITIVE_INFINITY) < utterance.end;
  };
  return inRange
    .filter((passage) => passage.source === 'subtitles' || (passage.source === 'speech' && !hasCue(passage)))
    .map((passage) => momentOf(passage, range));
}

/** The slides shown in a range, each with all the time that it is visible there. */
export function shownIn(passages: readonly Passage[], range: Span): Passage[] {
  return joinScreenText(passages.filter((passage) => passage.source === 'screen_text'))
    .filter((slide) => mostlyShared(slide, range))
    .map((slide) => ({ ...slide, ...clampSpan(slide, range) }));
}

/** Joins what is said into quotes of at most `maxSec`. */
export function runsOf(spoken: readonly Passage[], maxSec = MAX_HIT_SEC): Passage[] {
  const runs: Passage[] = [];
  for (const passage of spoken) {
    const last = runs.at(-1);
    if (last && isOneVoice(last, passage) && fitTogether(last, passage, maxSec)) {
      runs[runs.length - 1] = wholeOf([last, passage]);
    } else runs.push(passage);
  }
  return runs;
}
