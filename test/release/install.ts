import { execFile, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheFolder } from '../../src/files/folders.js';
import { hashOf } from '../../src/files/hash.js';
import { withPartial } from '../../src/files/partial.js';
import { tempDir } from '../support/temp.js';
import { ROOT } from './checkout.js';
import { readJson } from './snapshot.js';

const FIRST_RELEASE = '6825c93';
const run = promisify(execFile);

/** False in a shallow clone, or without git. */
export const HAS_FIRST_RELEASE =
  spawnSync('git', ['-C', ROOT, 'cat-file', '-e', `${FIRST_RELEASE}^{commit}`]).status === 0;

/** Whether this checkout has each package that `folder` asks for, in the version that it locks. */
function canLendPackages(folder: string) {
  const [theirs, ours] = [folder, ROOT].map((root) => readJson(join(root, 'package-lock.json')).packages);
  const names = Object.keys({ ...theirs[''].dependencies, ...theirs[''].devDependencies });
  return names.every((name) => theirs[`node_modules/${name}`].version === ours[`node_modules/${name}`]?.version);
}

async function build(into: string) {
  const source = tempDir();
  await run('git', ['-C', ROOT, 'archive', '--output', join(source, 'source.tar'), FIRST_RELEASE]);
  await run('tar', ['-xf', 'source.tar'], { cwd: source });
  const borrows = canLendPackages(source);
  if (borrows) symlinkSync(join(ROOT, 'node_modules'), join(source, 'node_modules'));
  else await run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit'], { cwd: source });
  await run(process.execPath, ['scripts/build.js'], { cwd: source });
  for (const name of ['dist', 'package.json', ...(borrows ? [] : ['node_modules'])])
    cpSync(join(source, name), join(into, name), { recursive: true });
}

/** A copy of a built Sonic, as a second install. */
function installFrom(built: string) {
  const folder = tempDir();
  for (const name of ['dist', 'package.json']) cpSync(join(built, name), join(folder, name), { recursive: true });
  const packages = [built, ROOT].map((root) => join(root, 'node_modules')).find((path) => existsSync(path))!;
  symlinkSync(packages, join(folder, 'node_modules'));
  return { folder, bin: join(folder, 'dist/src/cli/main.js') };
}

/** Release 1.0, which is built from git's history once and then kept in SONIC_CACHE. */
export async function installFirstRelease() {
  const key = hashOf(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'), 10);
  const cached = join(cacheFolder(), `release-${FIRST_RELEASE}-${key}`);
  if (!existsSync(cached)) {
    mkdirSync(cacheFolder(), { recursive: true });
    await withPartial(cacheFolder(), async (partial) => {
      await build(partial);
      if (!existsSync(cached)) renameSync(partial, cached);
    });
  }
  return installFrom(cached);
}

/** This checkout's build, installed elsewhere as the given version. */
export function installAs(version: string) {
  const install = installFrom(ROOT);
  const manifest = join(install.folder, 'package.json');
  writeFileSync(manifest, JSON.stringify({ ...readJson(manifest), version }));
  return install;
}
