// Bundles the workflows for Temporal's sandbox, so that a worker loads them once and not for each run.
import { rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { build } from 'esbuild';
import { zodInEnglish } from './zod-in-english.js';

export async function bundleWorkflows() {
  // Temporal freezes all that a preloaded module exports, and zod's schemas change on first use. Joined into one module,
  // only the workflows' functions are exported.
  const joined = resolve('dist/workflows.js');
  await build({
    entryPoints: ['dist/workflows/index.js'],
    outfile: joined,
    bundle: true,
    external: ['@temporalio/*'],
    format: 'esm',
    sourcemap: 'inline',
    plugins: [zodInEnglish],
    logLevel: 'warning',
  });
  const { code } = await bundleWorkflowCode({
    workflowsPath: joined,
    preloadModules: [joined],
    logger: new DefaultLogger('ERROR'),
  });
  writeFileSync('dist/workflow-bundle.js', code);
  rmSync(joined);
}
