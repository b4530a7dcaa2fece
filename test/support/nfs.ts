import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname } from 'node:path';
import { onTestFinished } from 'vitest';

const fail = (code: string, path: string) => Object.assign(new Error(`${code}: ${path}`), { code, path });

/**
 * Until the test ends, `fs.promises` sees `root` as an NFS client does whose caches never expire. As in nfs(5),
 * a missing name is remembered until its folder is opened, and what `stat` gave until the file itself is.
 */
export function mountAsNfs(root: string) {
  const missing = new Set<string>();
  const attributes = new Map<string, unknown>();
  const listings = new Map<string, unknown>();
  const failed = new Set<string>();
  let isAway = false;
  const isMounted = (path: string) => !isAway && `${path}/`.startsWith(`${root}/`);
  const mount = {
    /** Off, as with the option `nocto`: opening asks the server nothing, and listings are remembered too. */
    closeToOpen: true,
    /** Every other call on a path fails with ESTALE, or every call does. */
    staleHandles: 'never' as 'never' | 'alternately' | 'always',
    staleErrors: 0,
    /** Acts behind the back of this host's caches. */
    async onAnotherHost<T>(action: () => Promise<T>) {
      isAway = true;
      return action().finally(() => {
        isAway = false;
      });
    },
  };
  const lineage = (path: string): string[] => (path === root ? [] : [...lineage(dirname(path)), path]);

  async function call(name: string, path: string, work: () => Promise<unknown>, creates: boolean) {
    if (mount.staleHandles === 'always' || (mount.staleHandles === 'alternately' && !failed.delete(name + path))) {
      failed.add(name + path);
      mount.staleErrors++;
      throw fail('ESTALE', path);
    }
    if (creates) return work();
    if (lineage(path).some((step) => missing.has(step))) throw fail('ENOENT', path);
    if (mount.closeToOpen && ['open', 'readFile', 'readdir'].includes(name)) {
      for (const known of missing) if (dirname(known) === path) missing.delete(known);
      attributes.delete(path);
      listings.delete(path);
    }
    const cache = { stat: attributes, readdir: listings }[name];
    if (cache?.has(path)) return cache.get(path);
    const unseen = lineage(path).find((step) => !fs.existsSync(step));
    if (unseen) missing.add(unseen);
    const result = await work();
    cache?.set(path, result);
    return result;
  }

  const real = { ...fs.promises };
  for (const name of ['open', 'readFile', 'readdir', 'stat', 'rm']) {
    fs.promises[name] = (path, options) => {
      const work = () => real[name](path, options);
      // Hidden names are a writer's own, which no other host touches.
      if (!isMounted(path) || String(path).includes('/.')) return work();
      const result = call(name, path, work, name === 'open' && /[wa]/.test(options ?? ''));
      return name === 'rm' && options?.force
        ? result.catch((error) => error.code === 'ENOENT' || Promise.reject(error))
        : result;
    };
  }
  // A host knows of what it makes itself.
  for (const name of ['mkdir', 'rename', 'writeFile']) {
    fs.promises[name] = async (...args) => {
      const result = await real[name](...args);
      const made = String(args[name === 'rename' ? 1 : 0]);
      if (isMounted(made)) for (const step of lineage(made)) missing.delete(step);
      return result;
    };
  }
  syncBuiltinESMExports();
  onTestFinished(() => {
    Object.assign(fs.promises, real);
    syncBuiltinESMExports();
  });
  return mount;
}
