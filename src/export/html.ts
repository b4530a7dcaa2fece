import { escapeUTF8 as escaped } from 'entities';
import type { Moment, Part, Piece } from './parts.js';

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

const STYLE = `
body { max-width: 48rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.55 system-ui, sans-serif; color: #1c1e21; background: #fff; overflow-wrap: anywhere; }
h1, h2, h3 { line-height: 1.25; margin: 1.75rem 0 0.4rem; break-after: avoid; }
h1 { font-size: 1.6rem; }
h2 { font-size: 1.25rem; }
h3 { font-size: 1rem; }
p, ul, ol { margin: 0.6rem 0; }
a { color: #1a56b0; }
.note { color: #565c64; font-size: 0.875rem; }
.notice { padding: 0.4rem 0.75rem; border-inline-start: 4px solid #b26a00; background: #fff5e0; font-weight: 600; }
.table { overflow-x: auto; }
table { border-collapse: collapse; overflow-wrap: break-word; }
th, td { padding: 0.3rem 0.6rem; border: 1px solid #c9cdd3; text-align: start; vertical-align: top; }
figure { display: flex; gap: 0.5rem 1rem; align-items: flex-start; margin: 0; padding: 0.75rem 0; border-top: 1px solid #dfe2e6; break-inside: avoid; }
figure:target { background: #eef4fd; }
figure img { flex: none; width: 16rem; height: auto; max-height: 16rem; object-fit: contain; border: 1px solid #dfe2e6; }
figcaption { flex: 1; min-width: 0; }
figcaption > *, blockquote { margin: 0 0 0.25rem; }
@media screen and (max-width: 36rem) { figure { flex-direction: column; align-items: stretch; } figure img { width: 100%; box-sizing: border-box; } }
@media print { body { max-width: none; margin: 0; font-size: 10.5pt; } a { color: inherit; text-decoration: none; } table { overflow-wrap: anywhere; } }
`;

const headOf = (title: string): string => `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(title)}</title>
<style>${STYLE}</style>
</head>
<body>
<main>
`;

function lineOf(line: Piece[]): string {
  return line
    .map(({ text, moment }) => (moment ? `<a href="#${moment}">${escaped(text)}</a>` : escaped(text)))
    .join('');
}

function figureOf({ id, place, quote, note, still }: Moment): string {
  const image =
    still &&
    `<img alt="Still at ${escaped(place)}" width="${still.width}" height="${still.height}" src="data:image/jpeg;base64,${still.jpeg.toString('base64')}">`;
  const quoted = quote && `<blockquote dir="auto">“${escaped(quote)}”</blockquote>`;
  return `<figure id="${id}">${image ?? ''}<figcaption><p><b>${escaped(place)}</b></p>${quoted}<p class="note">${escaped(note)}</p></figcaption></figure>`;
}

function elementOf(part: Part): string {
  switch (part.kind) {
    case 'heading':
      return `<h${part.level} dir="auto">${escaped(part.text)}</h${part.level}>`;
    case 'note':
    case 'notice':
      return `<p class="${part.kind}">${escaped(part.text)}</p>`;
    case 'paragraph':
      return `<p dir="auto">${lineOf(part.line)}</p>`;
    case 'list': {
      const items = part.items.map((item) => `<li>${lineOf(item)}</li>`).join('');
      return part.firstNumber === undefined
        ? `<ul dir="auto">${items}</ul>`
        : `<ol dir="auto" start="${part.firstNumber}">${items}</ol>`;
    }
    case 'table': {
      const cellOf = (cell: Piece[], row: number): string =>
        row === 0 ? `<th scope="col">${lineOf(cell)}</th>` : `<td>${lineOf(cell)}</td>`;
      const [head, ...rows] = part.rows.map((row, i) => `<tr>${row.map((cell) => cellOf(cell, i)).join('')}</tr>`);
      return `<div class="table" tabindex="0"><table dir="auto"><thead>${head}</thead><tbody>${rows.join('')}</tbody></table></div>`;
    }
    case 'moment':
      return figureOf(part);
  }
}

/** One file that runs no script and asks for nothing outside itself. */
export async function* writeHtml(parts: AsyncIterable<Part>): AsyncGenerator<string> {
  for await (const part of parts) {
    if (part.kind === 'heading' && part.level === 1) yield headOf(part.text);
    yield `${elementOf(part)}\n`;
  }
  yield '</main>\n</body>\n</html>\n';
}
