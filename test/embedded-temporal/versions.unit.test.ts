import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { buildAfter, isNewer, replaces } from '../../src/embedded-temporal/build.js';
import { tempDir } from '../support/temp.js';

const build = (version: string, stamp = 'a', folder = '/one/dist') => ({ version, stamp, folder });

it('orders versions as semver.org does', () => {
  const order = ['1.0.0-alpha', '1.0.0-beta.2', '1.0.0-beta.11', '1.0.0-rc.1', '1.0.0', '1.9.0', '1.10.0', '2.0.0'];
  for (const [i, one] of order.entries())
    for (const [j, other] of order.entries()) expect(isNewer(one, other), `${one} ${other}`).toBe(i > j);
  expect([isNewer('1.0.0+b', '1.0.0+a'), isNewer('1.0.0', undefined)]).toEqual([false, true]);
});

it('replaces an older worker or its own last build, and no other', () => {
  const own = build('1.1.0');
  const replaced = [undefined, build('1.0.0', 'b', '/two/dist'), build('1.1.0', 'b'), build('1.2.0', 'b')];
  const kept = [own, build('1.1.0', 'b', '/two/dist'), build('1.2.0', 'b', '/two/dist')];
  expect([replaced, kept].map((builds) => builds.map((running) => replaces(own, running)))).toEqual([
    [true, true, true, true],
    [false, false, false],
  ]);
});

it("starts a newer version's worker for its queue, until that is uninstalled", async () => {
  const root = tempDir();
  const [own, newer] = [build('1.1.0'), build('1.2.0', 'b', join(root, 'dist'))];
  mkdirSync(newer.folder);
  writeFileSync(join(root, 'package.json'), '{"version":"1.2.0"}');
  writeFileSync(join(newer.folder, 'build-stamp'), 'b');
  expect(await buildAfter(newer, own)).toEqual(newer);
  rmSync(root, { recursive: true });
  expect(await buildAfter(newer, own)).toBe(own);
});
