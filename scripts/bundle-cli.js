// Bundles the command line into one function, which src/cli/run-bundled.ts calls.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { zodInEnglish } from './zod-in-english.js';

/** What most commands load. These read no files of their own, and what they import comes with them. */
const OFTEN_LOADED = [
  ...['zod', 'commander', '@temporalio/client', 'yaml', 'proper-lockfile', 'cli-progress', 'string-width'],
  ...['fastest-levenshtein', 'subtitle', 'chardet', 'iconv-lite', '@xmldom/xmldom', 'yauzl', 'ass-compiler'],
  '@huggingface/tokenizers',
];
/** Reached only by the commands that do not run from the bundle. */
const LEFT_OUT = /\/(?:http\/server|mcp\/server|worker\/worker)\.js$/;

/** Node 20 cannot `require` these. */
function isModuleOnly(path) {
  const [name] = /^(?:@[^/]+\/)?[^/]+/.exec(path);
  const { type, exports } = JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8'));
  return type === 'module' && !JSON.stringify(exports ?? '').includes('"require"');
}

const choosePackages = {
  name: 'choose-packages',
  setup({ onResolve }) {
    onResolve({ filter: LEFT_OUT }, ({ path }) => ({ path, external: true }));
    onResolve({ filter: /^[^./]/ }, ({ path, importer, kind }) => {
      const isOwn = importer.startsWith(resolve('dist/src')) || importer.startsWith(resolve('dist/activities'));
      const isBundled =
        !isOwn ||
        path.startsWith('node:') ||
        OFTEN_LOADED.includes(path) ||
        (kind !== 'dynamic-import' && isModuleOnly(path));
      return isBundled ? undefined : { path, external: true };
    });
  },
};

/** For the characters in regular expressions, which esbuild leaves. ASCII alone loads in a third of the time. */
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

export async function bundleCli() {
  const { outputFiles } = await build({
    entryPoints: ['dist/src/cli/program.js'],
    bundle: true,
    write: false,
    format: 'iife',
    globalName: 'program',
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    // Lowered, a tagged template's characters are escaped like a string's.
    supported: { 'template-literal': false },
    define: { 'import.meta.url': 'moduleUrl' },
    plugins: [choosePackages, zodInEnglish],
    logLevel: 'warning',
  });
  // A script cannot import by itself.
  const code = outputFiles[0].text
    .replaceAll(/\bimport\((?=")/g, 'importPackage(')
    .replaceAll(/[\u0080-\uffff]/g, escaped);
  const hash = createHash('sha256').update(code).digest('hex');
  const lines = [
    `// ${hash}`,
    '(function (require, importPackage, moduleUrl) {',
    "'use strict';",
    code,
    'return program;',
    '})',
  ];
  writeFileSync('dist/cli.cjs', lines.join('\n'));
}
