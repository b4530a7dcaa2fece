import { expect, it } from 'vitest';
import { wordErrorRate } from '../support/word-errors.js';

it('counts a lost, a changed and an added word', () => {
  expect(
    wordErrorRate(
      'the quick brown fox jumps over the lazy dog today',
      'quick brown box jumps over the very lazy dog today',
    ),
  ).toBe(0.3);
});

it('counts no error for case, punctuation or the spelling of a number', () => {
  expect(
    wordErrorRate('In fourteen sixty-two, the twentieth of eighty four thousand', 'in 1462 the 20th of 84,000.'),
  ).toBe(0);
});
