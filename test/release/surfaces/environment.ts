import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../checkout.js';
import type { Surface } from '../schema.js';

const READ = /\benv(?:\??\.|\[')([A-Z][A-Z0-9_]+)/g;

/** The variables that the source reads as `env.NAME`. A name in a message or a comment does not count. */
export function environmentSurface(): Surface {
  const folder = join(ROOT, 'src');
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => [...readFileSync(join(folder, file), 'utf8').matchAll(READ)].map(([, name]) => name));
  return Object.fromEntries(names.sort().map((name) => [name, {}]));
}
