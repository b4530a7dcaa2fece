import { expect, it } from 'vitest';
import { cleanEnv, spawnCli } from '../support/stack.js';

const asModule = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
const PRINT_IMPORTS = asModule(`
  import { writeSync } from 'node:fs';
  export const load = (url, context, next) => (writeSync(2, url + '\\n'), next(url, context));`);

it('loads no package but commander for --help, which keeps it quick', async () => {
  const hook = asModule(`import { register } from 'node:module'; register(${JSON.stringify(PRINT_IMPORTS)});`);
  const { stderr } = await spawnCli(['--help'], cleanEnv({ NODE_OPTIONS: `--import=${hook}` })).ended;
  expect(new Set(stderr.match(/(?<=\/node_modules\/)[^/]+/g))).toEqual(new Set(['commander']));
});
