import { stringify } from 'csv-stringify/sync';
import type { BatchRow } from '../../domain/batch.js';
import { printable } from '../../domain/text.js';
import { formatSpan } from '../../domain/time.js';

/** How rows are written. A row always gives the same line, which is how the file shows what it already holds. */
export interface LineFormat {
  /** Ends each line, and occurs nowhere else. */
  end: string;
  header: string[];
  lineOf(row: BatchRow): string;
  /** How every line of a row with this id begins. */
  startOf(id: string): string;
}

const JSON_LINES: LineFormat = {
  end: '\n',
  header: [],
  lineOf: ({ id, video, audio, query, run_id, result, error }) =>
    // Some readers take these characters for line ends, and a terminal takes others for commands.
    JSON.stringify({ id, video, audio, query, run_id, ...result, error }).replace(
      /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    ),
  startOf: (id) => JSON_LINES.lineOf({ id, state: 'done' }).replace(/}$/, ','),
};

export type Cell = string | number | boolean | undefined;

export const COLUMNS = {
  id: ({ id }) => id,
  video: ({ video }) => video,
  audio: ({ audio }) => audio,
  query: ({ query }) => query,
  answered: ({ result }) => result?.answered,
  response: ({ result }) => result?.response,
  choice: ({ result }) => result?.choice?.letter,
  confidence: ({ result }) => result?.confidence,
  times: ({ result }) => result?.citations.map(formatSpan).join(', '),
  citations: ({ result }) => result && JSON.stringify(result.citations),
  reasoning_mode: ({ result }) => result?.reasoning_mode,
  review: ({ result }) => result?.review?.decision,
  engine: ({ result }) => result?.engine,
  warnings: ({ result }) => result?.warnings.join('\n'),
  run_id: ({ run_id }) => run_id,
  error: ({ error }) => error,
} satisfies Record<string, (row: BatchRow) => Cell>;

export function csvLine(cells: Cell[]): string {
  // A spreadsheet that divides cells at semicolons, tabs or line breaks would find a formula after one of those too.
  const safe = (text: string): string => printable(text).replace(/(^|[;\t\n])[\s"]*(?=[=+\-@＝＋－＠])/g, "$&'");
  const texts = cells.map((cell) => (typeof cell === 'string' ? safe(cell) : String(cell ?? '')));
  return stringify([texts], { eof: false, quoted_match: /[;\t\n]/ });
}

const CSV: LineFormat = {
  end: '\r\n',
  header: [Object.keys(COLUMNS).join(',')],
  lineOf: (row) => csvLine(Object.values(COLUMNS).map((cell) => cell(row))),
  startOf: (id) => `${csvLine([id])},`,
};

export function formatOf(path: string): LineFormat {
  return /\.csv$/i.test(path) ? CSV : JSON_LINES;
}
