import { expect, it } from 'vitest';
import { renderResponse } from '../../src/cli/terminal/render-answer.js';
import { blocksIn } from '../../src/domain/blocks.js';
import { capConfidence } from '../../src/domain/draft.js';
import { responseOf } from '../../src/domain/response.js';

const fact = (text: string, start: number, more = {}): any => ({
  ...{ text, support: 0.9, status: 'supported' },
  citation: { start, end: start + 4, quote: '', source: 'speech', verified: true },
  ...more,
});
const respond = (statements: any[], more = {}) => responseOf({ answered: true, confidence: 1, statements, ...more });
const TOTAL = { text: 'That makes two.', support: 0.9, status: 'supported', restsOn: [0, 1] };
const TABLE = respond([fact('Roof | June', 5), fact('Van', 61, { text: '| Van | May |', status: 'unconfirmed' })], {
  shape: 'table',
  columns: ['What', 'When'],
});

it('writes paragraphs, marks what is not supported, and leaves out what was removed', () => {
  const statements = [
    fact('One.', 5, { paragraph: 1 }),
    fact('Two.', 10, { paragraph: 1, status: 'contradicted' }),
    fact('Gone.', 15, { paragraph: 1, removed: true }),
    fact('Three.', 20, { paragraph: 2, status: 'unconfirmed' }),
  ];
  expect(respond(statements)).toBe('One [0:05]. Two [0:10] (unconfirmed).\n\nThree [0:20] (unconfirmed).');
});

it('writes a list with one item on each line, and a conclusion apart from it', () => {
  const statements = [fact('Roof.', 5), fact('Van.', 61), TOTAL];
  expect(respond(statements, { shape: 'list' })).toBe('- Roof [0:05].\n- Van [1:01].\n\nThat makes two [0:05] [1:01].');
  expect(blocksIn(respond(statements, { shape: 'numbered_list' }))).toEqual([
    { kind: 'list', firstNumber: 1, items: ['Roof [0:05].', 'Van [1:01].'] },
    { kind: 'paragraph', text: 'That makes two [0:05] [1:01].' },
  ]);
});

it('writes a table with the times of each row, which the terminal lines up', () => {
  expect(TABLE).toBe(
    '| What | When | Cited |\n| --- | --- | --- |\n| Roof | June | [0:05] |\n| Van | May | [1:01] (unconfirmed) |',
  );
  expect(renderResponse(`Dates:\n\n${TABLE}`)).toBe(
    'Dates:\n\nWhat  When  Cited\nRoof  June  [0:05]\nVan   May   [1:01] (unconfirmed)',
  );
});

it('shows a table that is too wide for the terminal row by row', () => {
  const long = 'word '.repeat(100).trim();
  expect(renderResponse(TABLE.replace('June', long)).split('\n').slice(0, 3)).toEqual([
    '- What: Roof',
    `  When: ${long}`,
    '  Cited: [0:05]',
  ]);
});

it('takes nothing else for markup', () => {
  const lines = ['| a | b |', '<b>-5 degrees</b>', '1999. A year'];
  expect(blocksIn(lines.join('\n'))).toEqual(lines.map((text) => ({ kind: 'paragraph', text })));
});

it.each([0.8, 0.5, 0.05])('keeps one doubtful statement among many below a review threshold of %d', (threshold) => {
  const many = Array(50).fill(fact('True.', 5));
  expect(capConfidence(0.9, many, threshold)).toBe(0.9);
  for (const doubt of [{ status: 'unconfirmed' }, { status: 'contradicted' }, { removed: true }])
    expect(capConfidence(0.9, [...many, fact('False.', 9, doubt)], threshold)).toBeLessThan(threshold);
});
