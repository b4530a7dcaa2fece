// Compiles the source, then bundles the workflows, the command line and the web app.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { bundleCli } from './bundle-cli.js';
import { bundleWorkflows } from './bundle-workflows.js';
import { sourceStamp } from './stamp.js';

process.chdir(join(dirname(fileURLToPath(import.meta.url)), '..'));
const stamp = sourceStamp();

const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');
const compiled = spawnSync(process.execPath, [tsc], { stdio: ['ignore', 2, 2] });
if (compiled.status !== 0) process.exit(compiled.status ?? 1);
chmodSync('dist/src/cli/main.js', 0o755);

// tsc keeps what it made from a file that has since moved, and `npm pack` would ship that.
for (const built of readdirSync('dist', { recursive: true })) {
  const [, source] = /^((?:src|workflows|activities)\/.*?)\.(?:js|d\.ts)$/.exec(built) ?? [];
  if (source && !existsSync(`${source}.ts`)) rmSync(join('dist', built));
}

await bundleWorkflows();
await bundleCli();

await build({
  entryPoints: ['main.tsx', 'style.css', 'index.html', 'icon.svg'].map((name) => `src/web/${name}`),
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: 'dist/web',
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  logLevel: 'warning',
});

writeFileSync('dist/build-stamp', stamp);
