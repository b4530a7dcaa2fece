import { expect, it } from 'vitest';
import { joinScreenText } from '../../src/domain/screen-text.js';

const shown = (start, end, ...lines) => ({ start, end, text: lines.join('\n'), source: 'screen_text' as const });

it('joins a slide across several edges, despite a misread letter', () => {
  const parts = [shown(50, 60, 'Approved by the board'), shown(60, 120, 'Approved by the bcard')];
  expect(joinScreenText([...parts, shown(120, 130, 'Approved by the board.')])).toEqual([
    shown(50, 130, 'Approved by the board'),
  ]);
});

it('joins a list item whose number was read only once, but not one with another number', () => {
  const parts = [shown(0, 60, '1. Dig'), shown(60, 120, 'Dig'), shown(120, 130, '2. Dig')];
  expect(joinScreenText(parts)).toEqual([shown(0, 120, '1. Dig'), shown(120, 130, '2. Dig')]);
});

it('gives each bullet once, from when it appeared', () => {
  const parts = [shown(40, 60, 'Plan'), shown(50, 60, 'Dig'), shown(60, 80, 'Plan', 'Dig', 'Pour')];
  expect(joinScreenText(parts)).toEqual([shown(40, 80, 'Plan'), shown(50, 80, 'Dig'), shown(60, 80, 'Pour')]);
});

it('keeps apart a changed number, a slide that comes back, and other sources', () => {
  const said = (start, end) => ({ start, end, text: 'Yes', source: 'speech' as const });
  const parts = [
    shown(0, 60, 'The total for the year is 1,200'),
    said(58, 60),
    said(60, 62),
    shown(60, 70, 'The total for the year is 1,300'),
    shown(75, 80, 'The total for the year is 1,300'),
  ];
  expect(joinScreenText(parts)).toEqual(parts);
});
