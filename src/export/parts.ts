import { printable } from '../domain/text.js';
import type { Still } from './report.js';

/** Plain text with no line break, which a writer must escape for its format. */
export type Text = string & { readonly isClean: unique symbol };

/** A piece of a line. With `moment`, it is a mark such as `[12:41]`, and names the cited moment. */
export interface Piece {
  text: Text;
  moment?: string;
}

export interface Moment {
  kind: 'moment';
  id: string;
  /** The recording, the time and the speaker. */
  place: Text;
  quote: Text;
  note: Text;
  still?: Still;
}

/** A document as every format has it. A table's first row is its heading. */
export type Part =
  | { kind: 'heading'; level: 1 | 2 | 3; text: Text }
  | { kind: 'note' | 'notice'; text: Text }
  | { kind: 'paragraph'; line: Piece[] }
  | { kind: 'list'; items: Piece[][]; firstNumber?: number }
  | { kind: 'table'; rows: Piece[][][] }
  | Moment;

/** Also drops what XML forbids, at which Word would refuse the whole file. */
export function textOf(given: string): Text {
  return printable(given)
    .replace(/[\p{Cs}\uFFFE\uFFFF]/gu, '')
    .replace(/\s+/g, ' ') as Text;
}
