import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cleanEnv, spawnCli } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

const asModule = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
const PRINT_IMPORTS = asModule(`
  import { writeSync } from 'node:fs';
  export const load = (url, context, next) => (writeSync(2, url + '\\n'), next(url, context));`);

it('loads no package but commander for --help, which keeps it quick', async () => {
  const hook = asModule(`import { register } from 'node:module'; register(${JSON.stringify(PRINT_IMPORTS)});`);
  // `serve` runs the program's own modules, whose names a bundle would hide.
  const env = cleanEnv({ NODE_OPTIONS: `--import=${hook}` });
  const { stderr } = await spawnCli(['serve', '--help'], env).ended;
  expect(new Set(stderr.match(/(?<=\/node_modules\/)[^/]+/g))).toEqual(new Set(['commander']));
});

it('keeps its compiled code for the next time, and gets by if that is damaged or cannot be kept', async () => {
  const SONIC_CACHE = tempDir();
  const kept = join(SONIC_CACHE, 'compiled', 'other');
  const help = (env = { SONIC_CACHE }) => spawnCli(['--help'], cleanEnv(env)).ended;
  const first = await help();
  expect(first).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('Usage: sonic') });
  const { ino } = statSync(kept);
  expect(await help()).toEqual(first);
  expect(statSync(kept).ino).toBe(ino);

  const damaged = readFileSync(kept).fill(0xff, 1000);
  writeFileSync(kept, damaged);
  expect(await help()).toEqual(first);
  expect(readFileSync(kept).equals(damaged)).toBe(false);
  expect(await help({ SONIC_CACHE: kept })).toEqual(first);
});
