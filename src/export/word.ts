import {
  Document,
  HeadingLevel,
  type ILevelsOptions,
  ImageRun,
  type IParagraphOptions,
  type IStylesOptions,
  LevelFormat,
  Packer,
  Paragraph,
  Table,
  TableCell,
  TableRow,
  TextRun,
  WidthType,
} from 'docx';
import type { Moment, Part, Piece } from './parts.js';

/** Of an A4 page between its margins, in twentieths of a point. */
const TEXT_WIDTH = 9026;
const STILL_BOX_PIXELS = { width: 300, height: 220 };
const HEADINGS = { 1: HeadingLevel.HEADING_1, 2: HeadingLevel.HEADING_2, 3: HeadingLevel.HEADING_3 };
const STARTS_RIGHT_TO_LEFT = /^\P{L}*[\p{Script=Arabic}\p{Script=Hebrew}]/u;

const headingStyle = (halfPoints: number): object => ({
  run: { size: halfPoints, bold: true },
  paragraph: { keepNext: true, spacing: { before: 320, after: 80 } },
});

const STYLES: IStylesOptions = {
  default: {
    document: { run: { font: 'Calibri', size: 22 }, paragraph: { spacing: { after: 120 } } },
    heading1: headingStyle(34),
    heading2: headingStyle(27),
    heading3: headingStyle(23),
  },
  paragraphStyles: [
    { id: 'Normal', name: 'Normal', quickFormat: true },
    { id: 'Note', name: 'Note', basedOn: 'Normal', run: { size: 18, color: '565C64' } },
    { id: 'Notice', name: 'Notice', basedOn: 'Normal', run: { bold: true, color: '8A4B00' } },
    {
      id: 'Moment',
      name: 'Moment',
      basedOn: 'Normal',
      run: { bold: true },
      paragraph: { keepNext: true, spacing: { before: 160, after: 60 } },
    },
    { id: 'Quote', name: 'Quote', basedOn: 'Normal', paragraph: { keepNext: true, spacing: { after: 40 } } },
  ],
};

function paragraphOf(line: Piece[], options: IParagraphOptions = {}): Paragraph {
  const children = line.map(({ text, moment }) => new TextRun({ text, color: moment && '1A56B0' }));
  return new Paragraph({ ...options, children, bidirectional: STARTS_RIGHT_TO_LEFT.test(line[0]?.text ?? '') });
}

function tableOf(rows: Piece[][][]): Table {
  const columns = rows[0]?.length ?? 1;
  const cellOf = (cell: Piece[], isHead: boolean): TableCell =>
    new TableCell({ children: [paragraphOf(cell)], shading: isHead ? { fill: 'EEF0F3' } : undefined });
  return new Table({
    width: { size: TEXT_WIDTH, type: WidthType.DXA },
    columnWidths: Array(columns).fill(Math.floor(TEXT_WIDTH / columns)),
    margins: { top: 60, left: 100, right: 100 },
    rows: rows.map(
      (row, i) =>
        new TableRow({ tableHeader: i === 0 || undefined, children: row.map((cell) => cellOf(cell, i === 0)) }),
    ),
  });
}

function momentOf({ id, place, quote, note, still }: Moment): Paragraph[] {
  const paragraphs = [paragraphOf([{ text: place }], { style: 'Moment' })];
  if (still) {
    const scale = Math.min(STILL_BOX_PIXELS.width / still.width, STILL_BOX_PIXELS.height / still.height);
    const image = new ImageRun({
      type: 'jpg',
      data: still.jpeg,
      transformation: { width: still.width * scale, height: still.height * scale },
      altText: { name: id, description: `Still at ${place}` },
    });
    paragraphs.push(new Paragraph({ children: [image], keepNext: true }));
  }
  if (quote) paragraphs.push(paragraphOf([{ text: `“${quote}”` as typeof quote }], { style: 'Quote' }));
  return [...paragraphs, paragraphOf([{ text: note }], { style: 'Note' })];
}

/** A Word file is a zip archive, which is made whole in memory. */
export async function* writeWord(parts: AsyncIterable<Part>): AsyncGenerator<Buffer> {
  const children: (Paragraph | Table)[] = [];
  /** One numbering for each first number. Each list is an instance of one, so that it counts by itself. */
  const numberings = new Map<string, ILevelsOptions[]>();
  let title: string | undefined;
  let isBelowHeading = false;
  for await (const part of parts) {
    if (part.kind === 'heading') {
      title ??= part.text;
      children.push(paragraphOf([part], { heading: HEADINGS[part.level] }));
    } else if (part.kind === 'paragraph') children.push(paragraphOf(part.line));
    else if (part.kind === 'moment') children.push(...momentOf(part));
    // Word joins two tables that touch.
    else if (part.kind === 'table') children.push(tableOf(part.rows), new Paragraph({}));
    else if (part.kind === 'list') {
      const { firstNumber: start, items } = part;
      const numbering = { reference: `from-${start}`, level: 0, instance: children.length };
      const style = { paragraph: { indent: { left: 720, hanging: 360 } } };
      if (start !== undefined)
        numberings.set(numbering.reference, [{ level: 0, format: LevelFormat.DECIMAL, text: '%1.', start, style }]);
      for (const item of items)
        children.push(paragraphOf(item, start === undefined ? { bullet: { level: 0 } } : { numbering }));
    } else {
      // A heading keeps to the next paragraph alone, and would stay at the foot of a page with its note.
      children.push(paragraphOf([part], { style: part.kind === 'note' ? 'Note' : 'Notice', keepNext: isBelowHeading }));
    }
    isBelowHeading = part.kind === 'heading';
  }
  const config = [...numberings].map(([reference, levels]) => ({ reference, levels }));
  const author = { creator: 'Sonic', lastModifiedBy: 'Sonic' };
  yield await Packer.toBuffer(
    new Document({ ...author, title, styles: STYLES, numbering: { config }, sections: [{ children }] }),
  );
}
