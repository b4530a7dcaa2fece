import type { Draft } from './draft.js';
import { markOf } from './marks.js';
import { evidenceOf, isSupported, keptOf, type Statement } from './statement.js';
import { formatClock } from './time.js';

export const UNCONFIRMED_MARK = '(unconfirmed)';

/** A conclusion from more moments than this is not followed by all their times. */
const MOST_MARKS = 3;

function marksOf(statement: Statement, all: readonly Statement[]): string[] {
  const times = [...new Set(evidenceOf(statement, all).map(markOf))];
  return [...(times.length <= MOST_MARKS ? times : []), ...(isSupported(statement) ? [] : [UNCONFIRMED_MARK])];
}

function sentenceOf(statement: Statement, all: readonly Statement[]): string {
  const [, body = statement.text, stop = ''] = /^(.*?)([.!?。]?)$/s.exec(statement.text) ?? [];
  return `${[body, ...marksOf(statement, all)].join(' ')}${stop}`;
}

/** Neighbours with the same key, together. */
function runsOf(statements: readonly Statement[], keyOf: (statement: Statement) => unknown): Statement[][] {
  const runs: Statement[][] = [];
  for (const statement of statements) {
    const last = runs.at(-1);
    if (last?.[0] && keyOf(last[0]) === keyOf(statement)) last.push(statement);
    else runs.push([statement]);
  }
  return runs;
}

/** A Markdown table, with each row's times in a last column. */
function tableOf(rows: Statement[], { statements, columns = [] }: Draft): string {
  const cells = rows.map(({ text }) => text.replace(/^\s*\||\|\s*$/g, '').split('|'));
  const width = Math.max(columns.length, ...cells.map(({ length }) => length));
  const line = (own: readonly string[], last: string): string =>
    `| ${[...Array.from({ length: width }, (_, i) => own[i]?.trim() ?? ''), last].join(' | ')} |`;
  return [
    line(columns, 'Cited'),
    line(Array(width).fill('---'), '---'),
    ...rows.map((row, i) => line(cells[i] ?? [], marksOf(row, statements).join(' '))),
  ].join('\n');
}

/** The answer without its chapters. Its times are those of the checked citations, never the model's own. */
export function overviewOf(draft: Draft): string {
  if (draft.text !== undefined) return draft.text;
  const { statements, shape = 'paragraphs' } = draft;
  const celled = statements.map(({ text }) => text.includes('|'));
  const rows = statements.slice(celled.indexOf(true), celled.lastIndexOf(true) + 1);
  const isItem = (statement: Statement): boolean =>
    shape === 'table' ? rows.includes(statement) : shape !== 'paragraphs' && !statement.restsOn;
  let number = 0;
  const bullet = (): string => (shape === 'numbered_list' ? `${++number}.` : '-');
  return runsOf(keptOf(statements), (statement) => (isItem(statement) ? 'item' : statement.paragraph))
    .map((run) => {
      const sentences = run.map((statement) => sentenceOf(statement, statements));
      if (!run.some(isItem)) return sentences.join(' ');
      return shape === 'table' ? tableOf(run, draft) : sentences.map((item) => `${bullet()} ${item}`).join('\n');
    })
    .join('\n\n');
}

export function responseOf(draft: Draft): string {
  const chapters = (draft.chapters ?? []).map(
    ({ start, title, summary }) => `[${formatClock(start)}] ${title}${summary && `: ${summary}`}`,
  );
  return [overviewOf(draft), chapters.join('\n')].filter(Boolean).join('\n\n');
}
