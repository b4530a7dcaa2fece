import type { ComponentChildren, JSX } from 'preact';
import type { Block } from '../../domain/blocks.js';

/** A paragraph, list or table, with each piece of its text passed through `inline`. */
export function layOut(block: Block, inline: (text: string) => ComponentChildren): JSX.Element {
  if (block.kind === 'paragraph') return <p dir="auto">{inline(block.text)}</p>;
  if (block.kind === 'list') {
    const items = block.items.map((item, i) => <li key={i}>{inline(item)}</li>);
    return block.firstNumber === undefined ? (
      <ul dir="auto">{items}</ul>
    ) : (
      <ol dir="auto" start={block.firstNumber}>
        {items}
      </ol>
    );
  }
  const [header = [], ...rows] = block.rows;
  return (
    <div class="table">
      <table dir="auto">
        <thead>
          <tr>
            {header.map((cell, i) => (
              <th key={i} scope="col">
                {cell}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, i) => (
            <tr key={i}>
              {row.map((cell, j) => (
                <td key={j}>{inline(cell)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
