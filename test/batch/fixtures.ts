import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export function readLines(path: string): any[] {
  const text = readFileSync(path, 'utf8');
  return text
    .slice(0, text.lastIndexOf('\n') + 1)
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

export const idsIn = (path: string) =>
  readLines(path)
    .map(({ id }) => id)
    .sort();

export const asJsonLines = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

/** Only the test's own time limit ends the wait. */
export async function until(isSo: () => unknown, everyMs = 50) {
  while (!(await isSo())) await sleep(everyMs);
}
