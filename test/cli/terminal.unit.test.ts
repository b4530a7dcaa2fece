import { expect, it } from 'vitest';
import { table } from '../../src/cli/terminal/terminal.js';

it('lines up a table whose cells hold Chinese', () => {
  const rows = [
    ['王小明', '1'],
    ['Ann', '2'],
  ];
  expect(table(['NAME', 'N'], rows).split('\n').slice(1)).toEqual(['王小明  1', 'Ann     2']);
});
