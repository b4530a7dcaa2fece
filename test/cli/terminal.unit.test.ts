import { expect, it, onTestFinished, vi } from 'vitest';
import { Progress } from '../../src/cli/terminal/progress.js';
import { table } from '../../src/cli/terminal/terminal.js';

it('lines up a table whose cells hold Chinese', () => {
  const rows = [
    ['王小明', '1'],
    ['Ann', '2'],
  ];
  expect(table(['NAME', 'N'], rows).split('\n').slice(1)).toEqual(['王小明  1', 'Ann     2']);
});

it('logs progress that never runs backwards or repeats, until the next piece of work begins', () => {
  vi.useFakeTimers();
  const logged = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  onTestFinished(() => {
    vi.useRealTimers();
    logged.mockRestore();
  });
  const progress = new Progress();
  const show = (text: string, done?: number) => {
    progress.show({ text, done, total: done === undefined ? undefined : 4 });
    vi.advanceTimersByTime(11_000);
  };
  show('Indexing', 0);
  show('Waiting');
  show('Indexing', 0);
  show('Waiting');
  for (const done of [1, 2, 1, 3]) show('Indexing', done);
  progress.restart();
  show('Indexing', 0);
  expect(logged.mock.calls.map(([line]) => line.replace(/,.*/, ''))).toEqual([
    'Indexing 0%',
    'Waiting',
    'Indexing 25%',
    'Indexing 50%',
    'Indexing 75%',
    'Indexing 0%',
  ]);
});
