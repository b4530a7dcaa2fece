import { escapeMarkdown } from '../domain/text.js';
import type { Part, Piece } from './parts.js';

/** The last character of what would begin a list or a rule. */
const BLOCK_OPENING = /^(?:\d+(?=[.)](?: |$))|(?=[-+=]))/;

/** Many viewers take dollar signs for formulas. */
const escaped = (text: string): string => escapeMarkdown(text).replaceAll('$', '\\$');

function lineOf(line: Piece[]): string {
  const pieces = line.map(({ text, moment }, i) => {
    if (moment) return `[${escaped(text.slice(1, -1))}]`;
    // A mark keeps its bare brackets, so what follows must not make a link of it.
    return line[i - 1]?.moment ? escaped(text).replace(/^[(:]/, '\\$&') : escaped(text);
  });
  return pieces.join('').trim().replace(BLOCK_OPENING, '$&\\');
}

function blockOf(part: Part): string {
  switch (part.kind) {
    case 'heading':
      return `${'#'.repeat(part.level)} ${escaped(part.text)}`;
    case 'note':
      return lineOf([part]);
    case 'notice':
      return `**${escaped(part.text.trim())}**`;
    case 'paragraph':
      return lineOf(part.line);
    case 'list': {
      const { items, firstNumber: first } = part;
      return items.map((item, i) => `${first === undefined ? '-' : `${first + i}.`} ${lineOf(item)}`).join('\n');
    }
    case 'table': {
      const [head = [], ...rows] = part.rows.map((row) => row.map(lineOf));
      return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
    }
    case 'moment':
      return [`**${escaped(part.place)}**`, part.quote && `“${escaped(part.quote)}”`, escaped(part.note)]
        .flatMap((line) => (line ? `> ${line}` : []))
        .join('\n>\n');
  }
}

export async function* writeMarkdown(parts: AsyncIterable<Part>): AsyncGenerator<string> {
  let gap = '';
  for await (const part of parts) {
    yield `${gap}${blockOf(part)}\n`;
    gap = '\n';
  }
}
