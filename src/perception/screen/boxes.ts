/** A rectangle of whole pixels. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

export const rightOf = (box: Box): number => box.left + box.width;
export const bottomOf = (box: Box): number => box.top + box.height;

/** The share of `box` that lies inside `other`. */
export function shareInside(box: Box, other: Box): number {
  const width = Math.min(rightOf(box), rightOf(other)) - Math.max(box.left, other.left);
  const height = Math.min(bottomOf(box), bottomOf(other)) - Math.max(box.top, other.top);
  return (Math.max(0, width) * Math.max(0, height)) / (box.width * box.height);
}

interface Placed {
  box: Box;
  text: string;
}

/** Shorter entries side by side are the cells of a table, not columns of prose. */
const MIN_COLUMN_CHARS = 14;

/** Top to bottom, a column of prose at a time, and tables row by row. */
export function inReadingOrder<Line extends Placed>(lines: Line[]): Line[] {
  if (lines.length < 2) return lines;
  const columns = splitAtWidestGap(lines, ({ box }) => [box.left, rightOf(box)]);
  // A box has a margin, so those of close rows overlap. Their middle thirds do not.
  const rows = splitAtWidestGap(lines, ({ box }) => [box.top + box.height / 3, bottomOf(box) - box.height / 3]);
  const isProse = (column: Line[]): boolean =>
    column.length > 1 && column.reduce((sum, { text }) => sum + text.length, 0) >= MIN_COLUMN_CHARS * column.length;
  const parts = columns?.every(isProse) ? columns : (rows ?? columns);
  return parts?.flatMap((part) => inReadingOrder(part)) ?? lines.toSorted((a, b) => a.box.left - b.box.left);
}

function splitAtWidestGap<Line>(lines: Line[], extent: (line: Line) => [number, number]): Line[][] | undefined {
  const sorted = lines.toSorted((a, b) => extent(a)[0] - extent(b)[0]);
  let widest = { gap: 0, index: 0 };
  let reached = -Infinity;
  sorted.forEach((line, index) => {
    const [from, to] = extent(line);
    if (index > 0 && from - reached > widest.gap) widest = { gap: from - reached, index };
    reached = Math.max(reached, to);
  });
  return widest.gap > 0 ? [sorted.slice(0, widest.index), sorted.slice(widest.index)] : undefined;
}
