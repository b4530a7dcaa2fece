import { CsvError, parse as parseCsv } from 'csv-parse/sync';
import { z } from 'zod';
import { InputError } from '../../domain/errors.js';
import { shorten } from '../../domain/text.js';
import { parseTime } from '../../domain/time.js';
import { type Cue, plainLines } from './cues.js';

/** Where transcribers keep their list: Whisper and its relatives, whisper.cpp, Transformers, Teams, Sonic's API and MCP. */
const LISTS = ['segments', 'transcription', 'chunks', 'entries', 'items', 'lines'];
const MOST_COLUMNS = 100;
const DELIMITERS = ['\t', ',', ';'];
/** No line lasts this many seconds, or this few milliseconds. */
const MS_FROM_LENGTH = 150;

const time = z.union([z.number(), z.string()]).nullish();
const segmentSchema = z.object({
  text: z.union([z.string(), z.number()]).nullish(),
  start: time,
  end: time,
  duration: z.number().optional(),
  timestamp: z.tuple([time, time]).optional().catch(undefined),
  /** In milliseconds. */
  offsets: z.object({ from: z.number(), to: z.number() }).optional(),
  startOffset: time,
  endOffset: time,
  speaker: z.union([z.string(), z.number()]).nullish(),
  speakerDisplayName: z.string().nullish(),
});

/** The list of timed texts in a JSON value, if it has one. */
export function segmentsIn(json: unknown): unknown[] | undefined {
  const isRecord = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
  const lists = [json, ...(isRecord(json) ? LISTS.map((key) => json[key]) : [])];
  return lists.filter(Array.isArray).find((list) => list.some((item) => isRecord(item) && 'text' in item));
}

export function segmentCues(segments: unknown[], name: string): Cue[] {
  return segments.map((segment, i) => cueOf(segment, `${name}, item ${i + 1}`));
}

/** "Start Time" is `start`, and "Speaker Name" is `speaker`. */
function columnOf(heading: string): string {
  return heading
    .replaceAll('"', '')
    .trim()
    .toLowerCase()
    .replace(/^(start|end|speaker)[ _-]?(?:time|name)$/, '$1');
}

/** What divides the cells, if the line is the header of a table of timed texts. */
export function delimiterOf(header: string): string | undefined {
  return DELIMITERS.find((delimiter) => {
    const names = header.split(delimiter, MOST_COLUMNS + 1).map(columnOf);
    return names.length <= MOST_COLUMNS && ['start', 'end', 'text'].every((name) => names.includes(name));
  });
}

/** Whisper's TSV and whisper.cpp's CSV. They count in milliseconds, and other tables in seconds or by the clock. */
export function segmentTableCues(text: string, delimiter: string, name: string): Cue[] {
  let rows: { record: Record<string, string>; info: { lines: number } }[];
  try {
    rows = parseCsv(text, {
      delimiter,
      // Whisper leaves a quote at the start of a cell as it is.
      quote: (delimiter !== '\t' || text.trimStart().startsWith('"')) && '"',
      columns: (names: string[]) => names.map(columnOf),
      relax_quotes: true,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
      relax_column_count_less: true,
      info: true,
    });
  } catch (error) {
    throw error instanceof CsvError
      ? new InputError(`${name}: ${shorten(error.message, 200)}. Correct that line.`)
      : error;
  }
  const lengths = rows.map(({ record }) => Number(record.end) - Number(record.start)).sort((a, b) => a - b);
  const perSec = (lengths[Math.floor(lengths.length / 2)] ?? 0) >= MS_FROM_LENGTH ? 1000 : 1;
  const timeOf = (cell = ''): string | number => (cell.trim() && Number(cell) >= 0 ? Number(cell) / perSec : cell);
  return rows.map(({ record, info }) =>
    cueOf({ ...record, start: timeOf(record.start), end: timeOf(record.end) }, `${name}, line ${info.lines}`),
  );
}

function cueOf(given: unknown, place: string): Cue {
  const segment = segmentSchema.safeParse(given).data;
  if (!segment) throw new InputError(`${place}: this is not a text with its times. Correct or remove it.`);
  const { offsets, timestamp, duration = Infinity } = segment;
  const from = offsets ? offsets.from / 1000 : (segment.start ?? timestamp?.[0] ?? segment.startOffset);
  const to = offsets ? offsets.to / 1000 : (segment.end ?? timestamp?.[1] ?? segment.endOffset);
  const start = parseTime(from ?? '');
  const end = to === undefined || to === null ? (start ?? 0) + duration : parseTime(to);
  if (start === undefined || end === undefined || end < start)
    throw new InputError(`${place}: it lacks a start, or a later end. Correct or remove it.`);
  const label = String(segment.speakerDisplayName ?? segment.speaker ?? '');
  return {
    start,
    end,
    lines: plainLines(String(segment.text ?? ''), /^\d+$/.test(label) ? `Speaker ${label}` : label),
  };
}
