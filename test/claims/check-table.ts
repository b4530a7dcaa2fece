import { readFileSync } from 'node:fs';
import { groundClaim } from '../../src/agent/citations/ground-claim.js';
import { parseTime } from '../../src/domain/time.js';

/** A meeting's cues, without their speakers. */
export function cuesOf(path: string) {
  return [...readFileSync(path, 'utf8').matchAll(/^(\S+) --> (\S+)\n(?:<v [^>]*>)?(.*)$/gm)].map(
    ([, start, end, text]) => ({
      start: parseTime(start!)!,
      end: parseTime(end!)!,
      text: text!,
      source: 'subtitles' as const,
    }),
  );
}

/**
 * Checks each claim of a table against its meeting. A row names its sentence by time and its quote by word numbers,
 * so that the table holds none of the transcript. `misheard` changes a word of the transcript, and not of the quote.
 */
export async function checkTable(table: string, meetings: string) {
  const rows = readFileSync(table, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const checked = [];
  for (const row of rows) {
    const cues = cuesOf(`${meetings}/${row.meeting}.vtt`);
    const own = cues.filter(({ start, end }) => start >= row.start - 0.001 && end <= row.end + 0.001);
    const quote = own
      .flatMap(({ text }) => text.split(/\s+/))
      .slice(...row.words)
      .join(' ');
    if (row.misheard) for (const cue of own) cue.text = cue.text.replaceAll(...(row.misheard as [string, string]));
    const sources = { recording: { durationSec: cues.at(-1)!.end }, passages: cues };
    const { statement } = await groundClaim({ text: row.text, quote, start: row.start, end: row.end }, sources);
    checked.push({ ...row, statement, said: own.map(({ text }) => text).join(' ') });
  }
  return checked;
}
