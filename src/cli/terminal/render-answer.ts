import { type Block, blocksIn } from '../../domain/blocks.js';
import type { ShownStatement } from '../../domain/statement.js';
import { oneLine, printable, shorten } from '../../domain/text.js';
import { styled, table, widthOf } from './terminal.js';

const DEFAULT_COLUMNS = 120;
/** Enough of a statement to find it in the response. */
const LONGEST_REPEAT = 90;

/** The response as it is, but for its tables, whose columns are lined up. */
export function renderResponse(response: string): string {
  return printable(response)
    .split('\n\n')
    .map((part) => {
      const [block, ...others] = blocksIn(part);
      return block?.kind === 'table' && others.length === 0 ? renderTable(block) : part;
    })
    .join('\n\n');
}

/** A table that is wider than the terminal would wrap into nonsense, so each of its rows becomes a group of lines. */
function renderTable({ rows: [header = [], ...rows] }: Extract<Block, { kind: 'table' }>): string {
  const width = header.reduce(
    (sum, title, i) => sum + 2 + Math.max(widthOf(title), ...rows.map((row) => widthOf(row[i] ?? ''))),
    0,
  );
  const whole = rows.every((row) => row.length <= header.length);
  if (whole && width <= (process.stdout.columns ?? DEFAULT_COLUMNS)) return table(header, rows);
  const lineOf = (cell: string, i: number): string =>
    `${i === 0 ? '-' : ' '} ${header[i] ? `${header[i]}: ` : ''}${cell}`;
  return rows.map((row) => row.map(lineOf).join('\n')).join('\n');
}

/** Each statement that is not supported, and why. */
export function renderDoubts(statements: readonly ShownStatement[] = [], stream?: NodeJS.WriteStream): string {
  return statements
    .filter(({ status }) => status !== 'supported')
    .map(({ text, status, reason, removed }) => {
      const label = styled(
        status === 'contradicted' ? 'red' : 'yellow',
        removed ? `${status}, and left out` : status,
        stream,
      );
      return `${label}: ${shorten(oneLine(text), removed ? Number.POSITIVE_INFINITY : LONGEST_REPEAT)}${reason ? `\n  ${oneLine(reason)}` : ''}`;
    })
    .join('\n');
}

export function tallyOf(statements: readonly ShownStatement[] = []): string {
  const supported = statements.filter(({ status }) => status === 'supported').length;
  return statements.length === 0 ? '' : `${supported} of ${statements.length} supported`;
}
