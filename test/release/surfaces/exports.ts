import { execFileSync } from 'node:child_process';
import { ROOT } from '../checkout.js';
import type { Surface } from '../schema.js';

const PROGRAM = `
import * as sonic from 'sonic';
const all = Object.entries(sonic);
for (const [name, value] of all) {
  console.log(name, 'is a', typeof value);
  if (!(value.prototype instanceof Error)) continue;
  console.log(name, 'is named', new value('').name);
  for (const [base, kind] of [['Error', Error], ...all])
    if (kind.prototype && value.prototype instanceof kind) console.log(name, 'extends', base);
}`;

/** What a program that imports the package finds when it runs, one fact an entry. */
export function exportsSurface(): Surface {
  const facts = execFileSync(process.execPath, ['--input-type=module', '-e', PROGRAM], { cwd: ROOT, encoding: 'utf8' });
  return Object.fromEntries(
    facts
      .trim()
      .split('\n')
      .map((fact) => [fact, {}]),
  );
}
