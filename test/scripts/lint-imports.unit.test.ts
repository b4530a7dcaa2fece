import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { tempDir } from '../support/temp.js';

const PROJECT = join(import.meta.dirname, '../..');

function lint(files: Record<string, string>) {
  const root = tempDir();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return spawnSync(process.execPath, [join(PROJECT, 'scripts/lint-imports.js'), root], { encoding: 'utf8' });
}

it('passes imports that follow the order', () => {
  const { status, stderr } = lint({
    'src/store/a.ts': "import { b } from '../media/b.js'; import 'node:fs'; const a = b(); export { a };",
    'workflows/batch/a.ts': "import type { B } from '../../activities/b.js';",
    'src/client/index.ts': "export { a } from '../domain/a.js';",
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: 'Checked the imports of 3 files: 0 faults.\n' });
});

it('refuses each way around the order, and names the line', () => {
  const cases: [string, string, string][] = [
    ['src/media/value.ts', "import { a } from '../store/a.js';", 'src/store comes after src/media'],
    ['src/media/type.ts', "import type { A } from '../store/a.js';", 'src/store comes after src/media'],
    ['src/media/lazy.ts', "await import('../store/a.js');", 'src/store comes after src/media'],
    ['src/media/inline.ts', "type A = import('../store/a.js').A;", 'src/store comes after src/media'],
    ['src/media/detour.ts', "import '../../src/files/../store/a.js';", 'src/store comes after src/media'],
    ['src/media/computed.ts', 'await import(name);', 'computed path'],
    ['src/media/tests.ts', "import '../../test/a.js';", 'outside the source'],
    ['src/client/named.ts', "export { a } from '../store/a.js';", 're-exports'],
    ['src/client/star.ts', "export * from '../store/a.js';", 're-exports'],
    ['src/client/later.ts', "import type { A } from '../store/a.js'; export type { A };", 're-exports'],
    ['src/client/alias.ts', "import { a as b } from '../store/a.js'; export const a = b;", 're-exports'],
    ['src/client/type.ts', "import type { A } from '../store/a.js'; export type B = A;", 're-exports'],
    ['workflows/native.ts', "import 'sharp';", 'no Node'],
    ['src/web/node.ts', "import 'fs';", 'no Node'],
    ['src/cli/store.ts', "import { a } from '../store/a.js';", 'through the client'],
    ['src/web/client.tsx', "import { a } from '../client/a';", 'runs in a browser'],
    ['workflows/value.ts', "import { a } from '../activities/a.js';", "activities' types"],
    ['src/domain/node.ts', "import 'node:fs';", 'no Node'],
    ['src/agent/temporal.ts', "import '@temporalio/activity';", 'nothing of Temporal'],
  ];
  const { status, stderr } = lint(Object.fromEntries(cases.map(([path, text]) => [path, `\n${text}`])));
  expect(status).toBe(1);
  for (const [path, , reason] of cases) expect(stderr).toMatch(new RegExp(`^${path}:2 .*${reason}`, 'm'));
});

it('refuses a folder and its own subfolder that import each other', () => {
  const { status, stderr } = lint({
    'src/cli/a.ts': "import './inner/b.js';",
    'src/cli/inner/b.ts': "import '../c.js';",
  });
  expect(status).toBe(1);
  expect(stderr).toContain('Folders import each other: src/cli/a.ts:1 -> src/cli/inner/b.ts:1 -> src/cli.');
});

it('refuses a new folder until it has a place in the order', () => {
  expect(lint({ 'src/utils/a.ts': '' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no known folder'),
  });
});
