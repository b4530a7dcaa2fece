import { createRequire } from 'node:module';
import { printable } from '../../domain/text.js';

export const EXIT = { done: 0, failed: 1, badInput: 2, waiting: 3, interrupted: 130 } as const;

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

/** The only way to a control sequence: the text's own are removed first. Piped output stays plain. */
export function styled(style: keyof typeof CODES, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const plain = printable(text);
  return stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
    ? `\x1b[${CODES[style]}m${plain}\x1b[0m`
    : plain;
}

/** JSON escapes the C0 controls itself; the rest of what could steer a terminal is escaped here. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(
    /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Prints a command's data: one JSON value with `--json`, and otherwise the text for people. */
export function print(options: { json?: boolean }, data: unknown, forPeople: () => string): void {
  const text = options.json ? toJson(data) : forPeople();
  if (text !== '') console.log(text);
}

/** A remark beside the data, on stderr. */
export function remark(text: string): void {
  console.error(printable(text));
}

export function warn(text: string): void {
  console.error(styled('yellow', `Note: ${text}`, process.stderr));
}

/** The columns that a text takes in a terminal: two for a Chinese character. Plain text loads no package. */
export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : createRequire(import.meta.url)('string-width')(text);
}

/** Lines up columns. The cells must be free of control characters and line breaks. */
export function table(header: string[], rows: string[][]): string {
  const widths = header.map((title, i) =>
    rows.reduce((widest, row) => Math.max(widest, widthOf(row[i] ?? '')), widthOf(title)),
  );
  const line = (cells: string[]): string =>
    cells
      .map((cell, i) => cell + ' '.repeat(Math.max(0, (widths[i] ?? 0) - widthOf(cell))))
      .join('  ')
      .trimEnd();
  return [styled('bold', line(header)), ...rows.map((row) => printable(line(row)))].join('\n');
}

export function canPrompt(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY);
}
