import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Where downloaded tools and weights live. */
export function cacheFolder(env: NodeJS.ProcessEnv = process.env): string {
  return resolve(env.SONIC_CACHE || join(env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sonic'));
}

/** Where indexes, results and the embedded Temporal database live. */
export function homeFolder(env: NodeJS.ProcessEnv = process.env): string {
  return resolve(env.SONIC_HOME || join(env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'sonic'));
}

/** A file of the built package, such as a child process's entry point, whether this code runs from source or built. */
export function builtFile(path: string): string {
  let root = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(root, 'package.json')) && root !== dirname(root)) root = dirname(root);
  return join(root, 'dist', path);
}
