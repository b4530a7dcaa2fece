import { CsvError, type Options, parse } from 'csv-parse/sync';
import { assertShortLines } from '../../domain/bounds.js';
import { InputError } from '../../domain/errors.js';
import { fieldOf, type GivenRow } from './fields.js';
import { isRecordingName } from './folder.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** A spreadsheet may have a title and notes above its header. */
const HEADER_WITHIN_LINES = 50;
const LENIENT: Options = { relax_quotes: true, relax_column_count: true, record_delimiter: '\n' };

interface Header {
  /** Counted from 0. */
  line: number;
  delimiter: string;
  names: string[];
}

/** The rows of a CSV file as spreadsheets save it. */
export function readCsv(path: string, text: string): GivenRow[] {
  const lines = text.split('\n');
  assertShortLines(lines, path);
  const { line: headerLine, delimiter, names } = findHeader(path, lines);
  const known = names.flatMap((name) => fieldOf(name) ?? []);
  const twice = known.find((field, i) => known.indexOf(field) !== i);
  if (twice) throw new InputError(`${path}, line ${headerLine + 1}: two columns mean "${twice}". Rename one.`);

  const rows: GivenRow[] = [];
  const width = names.findLastIndex(Boolean) + 1;
  let line = headerLine + 2;
  const take = (cells: string[]): null => {
    const place = `${path}, line ${line}`;
    line += cells.join('').split('\n').length;
    if (cells.some((cell) => swallowsRow(cell, delimiter))) throw unclosed(place);
    const isHeader = cells.length >= width && cells.slice(0, names.length).every((cell, i) => cell.trim() === names[i]);
    if (isHeader || cells.every((cell) => cell.trim() === '')) return null;
    const fields = Object.fromEntries(cells.flatMap((cell, i) => (names[i] ? [[names[i], cell]] : [])));
    const spills = cells.slice(names.length).some((cell) => cell.trim() !== '');
    const fault = `it has more cells than the header. Put text that holds ${JSON.stringify(delimiter)} in double quotes.`;
    rows.push({ place, fields, ...(spills && { fault }) });
    return null;
  };
  try {
    parse(lines.slice(headerLine + 1).join('\n'), {
      ...LENIENT,
      delimiter,
      ltrim: delimiter !== '\t',
      on_record: take,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const place = `${path}, line ${line}`;
    throw error.code === 'CSV_QUOTE_NOT_CLOSED' ? unclosed(place) : new InputError(`${place}: ${error.message}`);
  }
  return rows;
}

/** The line, and the delimiter, that give the most known columns. */
function findHeader(path: string, lines: string[]): Header {
  let best: Header | undefined;
  let most = 0;
  for (const [line, text] of lines.slice(0, HEADER_WITHIN_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const names = text.split(delimiter).map((name) =>
        name
          .trim()
          .replace(/^"(.*)"$/, '$1')
          .trim(),
      );
      const fields = names.flatMap((name) => fieldOf(name) ?? []);
      if (fields.length > most && (fields.includes('video') || fields.includes('audio')))
        [best, most] = [{ line, delimiter, names }, fields.length];
    }
  }
  if (!best) throw new InputError(`${path} has no header with a "video" or "audio" column. Add one like: video,query`);
  // Read again in earnest: a name in quotes may hold the delimiter, or a line break.
  try {
    const options = { ...LENIENT, delimiter: best.delimiter, ltrim: best.delimiter !== '\t', to: 1 };
    const [names = []] = parse(lines.slice(best.line).join('\n'), options);
    const line = best.line + names.join('').split('\n').length - 1;
    return { ...best, line, names: names.map((name) => name.trim()) };
  } catch (error) {
    throw error instanceof CsvError ? unclosed(`${path}, line ${best.line + 1}`) : error;
  }
}

/** A quote that is never closed reaches to the next row's quote, which would silently join the rows between. */
function swallowsRow(cell: string, delimiter: string): boolean {
  return cell
    .split('\n')
    .slice(1)
    .some((line) => line.includes(delimiter) && line.split(delimiter).some((part) => isRecordingName(part.trim())));
}

function unclosed(place: string): InputError {
  return new InputError(`${place}: a double quote is opened and not closed. Close it, or write a quote in text as "".`);
}
