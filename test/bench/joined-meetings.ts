import { readFileSync, writeFileSync } from 'node:fs';
import { parseSync, stringifySync } from 'subtitle';
import { meetingRows } from '../support/meetings.js';

/** Whole meetings, one after another until they are long enough, and their questions with the times moved to match. */
export function joinMeetings(file: string, leastHours: number) {
  const rows = meetingRows('questions');
  const [cues, questions]: [any[], any[]] = [[], []];
  let atSec = 0;
  for (const meeting of new Set(rows.map(({ audio }) => audio))) {
    if (atSec >= 3600 * leastHours) break;
    const own = parseSync(readFileSync(meeting, 'utf8')).flatMap((node) => (node.type === 'cue' ? node.data : []));
    const atMs = atSec * 1000;
    cues.push(...own.map((cue) => ({ type: 'cue', data: { ...cue, start: cue.start + atMs, end: cue.end + atMs } })));
    for (const { audio, query, spans } of rows)
      if (audio === meeting) questions.push({ query, spans: spans.map((span) => span.map((sec) => sec + atSec)) });
    atSec += Math.ceil(own.at(-1)!.end / 1000);
  }
  writeFileSync(file, stringifySync(cues, { format: 'WebVTT' }));
  return { questions, hours: atSec / 3600 };
}
