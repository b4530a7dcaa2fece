import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tempDir } from './temp.js';

/** Variables under which every Node process first runs `code`, which may change `fs` and `os`. */
export function preloading(code: string) {
  const path = join(tempDir(), 'preload.mjs');
  const imports = `import fs from 'node:fs'; import os from 'node:os'; import { syncBuiltinESMExports } from 'node:module';`;
  writeFileSync(path, `${imports}\n${code}\nsyncBuiltinESMExports();\n`);
  return { NODE_OPTIONS: `--import=${pathToFileURL(path)}` };
}

/** The same for the processes whose script has this name. */
export const preloadingIn = (script: string, code: string) =>
  preloading(`if (process.argv[1]?.endsWith(${JSON.stringify(script)})) { ${code} }`);

export const hostNamed = (name: string) => `os.hostname = () => ${JSON.stringify(name)};`;

/** Another boot of another kernel, for which none of this machine's processes is alive. */
export const OTHER_MACHINE = `
const read = fs.readFileSync;
fs.readFileSync = (path, ...rest) => (String(path).endsWith('/boot_id') ? 'another-boot' : read(path, ...rest));`;

export const ON_NFS = `
const statfs = fs.statfsSync;
fs.statfsSync = (...args) => ({ ...statfs(...args), type: args[1]?.bigint ? 0x6969n : 0x6969 });`;

/** Small files still fit, as they do in a disk's last blocks. */
export const NEARLY_FULL_DISK = `
const { statfs, writeFile } = fs.promises;
fs.promises.statfs = async (path) => ({ ...(await statfs(path)), bavail: 1 });
fs.promises.writeFile = async (path, data, ...rest) => {
  if (data.length > 65536) throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
  return writeFile(path, data, ...rest);
};`;
