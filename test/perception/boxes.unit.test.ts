import { expect, it } from 'vitest';
import { inReadingOrder } from '../../src/perception/screen/boxes.js';

const at = (left, top, text) => ({ text, box: { left, top, width: text.length * 10, height: 30 } });

it.each([
  [
    'columns of prose one after the other',
    [
      at(0, 0, 'A title that reaches over both columns'),
      at(0, 80, 'The left column begins'),
      at(0, 105, 'and ends down here'),
      at(300, 80, 'The right column begins'),
      at(300, 105, 'and ends over there'),
    ],
  ],
  ['a table row by row', [at(0, 2, 'Year'), at(200, 0, 'Visits'), at(0, 40, '2024'), at(200, 38, '84,000')]],
])('reads %s', (_, lines) => {
  expect(inReadingOrder(lines.toReversed())).toEqual(lines);
});
