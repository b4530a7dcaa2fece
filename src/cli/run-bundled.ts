import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { builtFile, cacheFolder } from '../files/folders.js';

const HASH_BYTES = 32;

type Bundle = (
  require: NodeJS.Require,
  importPackage: (name: string) => Promise<unknown>,
  moduleUrl: string,
) => typeof import('./program.js');

/**
 * Runs `program.ts` from its bundle. Finding and compiling several hundred modules takes longer than most commands do,
 * so they are one file, and what V8 compiled of it for a command is kept for the next time.
 */
export async function runBundled(): Promise<void> {
  const filename = builtFile('cli.cjs');
  // It is ASCII, and its first line is a hash of the rest.
  const source = readFileSync(filename, 'latin1');
  const sealOf = (code: Buffer): Buffer =>
    createHash('sha256')
      .update(source.slice(0, source.indexOf('\n')))
      .update(code)
      .digest();
  const path = join(cacheFolder(), 'compiled', /^[a-z]+$/.exec(process.argv[2] ?? '')?.[0] ?? 'other');
  // V8 trusts the code that it is given. A cache that is missing, damaged or read-only costs only the time to compile.
  const [read] = await Promise.allSettled([readFile(path)]);
  const kept = read.status === 'fulfilled' ? read.value : Buffer.alloc(0);
  const isSound = sealOf(kept.subarray(HASH_BYTES)).equals(kept.subarray(0, HASH_BYTES));
  const script = new Script(source, { filename, cachedData: isSound ? kept.subarray(HASH_BYTES) : undefined });

  const load: Bundle = script.runInThisContext();
  await load(createRequire(filename), (name) => import(name), import.meta.url).run();

  if ((isSound && !script.cachedDataRejected) || process.exitCode) return;
  const code = script.createCachedData();
  const sealed = Buffer.concat([sealOf(code), code]);
  await Promise.allSettled([import('../files/atomic-write.js').then((files) => files.writeAtomically(path, sealed))]);
}
