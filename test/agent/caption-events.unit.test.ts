import { expect, it } from 'vitest';
import { readCaption } from '../../src/agent/steps/caption-events.js';

const read = (reply: string) =>
  readCaption(reply, { start: 60, end: 120 }).map(({ start, end, text }) => [start, end, text]);

it.each([
  '70-74: A door opens.',
  '- [70s - 74s] A door opens.',
  '70.0s–74.0s: A door opens.',
  '1:10 to 1:14: A door opens.',
])('reads an event written as %s', (line) =>
  expect(read(`A kitchen.\n${line}`)).toEqual([
    [60, 120, 'A kitchen.'],
    [70, 74, 'A door opens.'],
  ]),
);

it('gives a moment one second, and keeps an event inside its window', () => {
  expect(read('A kitchen.\n70: A bell.\n118-121: A cat.').slice(1)).toEqual([
    [70, 71, 'A bell.'],
    [118, 120, 'A cat.'],
  ]);
});

it('keeps the words of an event whose time is wrong, and drops a line that was cut off', () => {
  expect(read('A kitchen.\n10-14: A door opens.\n75-')).toEqual([[60, 120, 'A kitchen. A door opens.']]);
});

it('takes a reply without times for the whole window', () => {
  expect(read('70 people stand in\n2 rows.')).toEqual([[60, 120, '70 people stand in 2 rows.']]);
});

it('stores a line about the whole window once', () => {
  expect(read('[60s - 120s] A kitchen.')).toEqual([[60, 120, 'A kitchen.']]);
});
