/** A piece of a response's text, for the terminal and the app to lay out. A table's first row is its heading. */
export type Block =
  | { kind: 'paragraph'; text: string }
  | { kind: 'list'; items: string[]; firstNumber?: number }
  | { kind: 'table'; rows: string[][] };

export const LIST_ITEM = /^(?:[-*•]|(\d{1,3})[.)]) +/;
export const TABLE_RULE = /^\|(?: *:?-{3,}:? *\|)+$/;
const TABLE_ROW = /^\|.*\|$/;

/** Finds the lists and tables in a response. Nothing else in it is taken for markup. */
export function blocksIn(response: string): Block[] {
  const blocks: Block[] = [];
  let open: Block | undefined;
  const start = (block: Block): void => {
    blocks.push(block);
    open = block;
  };
  const lines = response.split('\n').map((line) => line.trim());
  for (const [i, line] of lines.entries()) {
    const item = LIST_ITEM.exec(line);
    if (line === '') open = undefined;
    else if (TABLE_ROW.test(line) && (open?.kind === 'table' || TABLE_RULE.test(lines[i + 1] ?? ''))) {
      const cells = line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim());
      if (open?.kind !== 'table') start({ kind: 'table', rows: [cells] });
      else if (!TABLE_RULE.test(line)) open.rows.push(cells);
    } else if (!item) start({ kind: 'paragraph', text: line });
    else {
      const [text, number] = [line.slice(item[0].length), item[1] === undefined ? undefined : Number(item[1])];
      // A number out of step starts a new list, so that it is shown as it was written.
      const next =
        open?.kind === 'list' && open.firstNumber !== undefined ? open.firstNumber + open.items.length : undefined;
      if (open?.kind === 'list' && number === next) open.items.push(text);
      else start({ kind: 'list', items: [text], firstNumber: number });
    }
  }
  return blocks;
}
