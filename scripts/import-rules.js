// Which folder may import which. docs/architecture.md describes the same order.

/** A folder may import those before it, and none after it. */
const SERVICES = [
  'src/domain',
  'src/process',
  'src/files',
  'src/assets',
  'src/media',
  'src/transcripts',
  'src/store',
  'src/download',
  'src/search',
  'src/batch',
  'src/export',
  'src/perception',
  'src/model',
  'src/question',
  'src/agent',
  'src/config',
];
const ON_TEMPORAL = [
  'src/temporal',
  'activities',
  'workflows',
  'src/worker',
  'src/estimate',
  'src/embedded-temporal',
  'src/client',
];
const FRONT_ENDS = ['src/eval', 'src/mcp', 'src/http', 'src/web', 'src/cli'];
export const ORDER = [...SERVICES, ...ON_TEMPORAL, ...FRONT_ENDS];

/** Front ends reach the store and Temporal through the client. They read and write the user's own files themselves. */
const OPEN_TO_FRONT_ENDS = [
  'src/domain',
  'src/files',
  'src/transcripts',
  'src/batch/manifest',
  'src/client',
  ...FRONT_ENDS,
];

/** The package's API, and the workflows that a worker registers. */
export const MAY_RE_EXPORT = ['src/client/index.ts', 'workflows/index.ts'];

/** It imports for the bundle, whose own imports are checked in their source. */
export const MAY_COMPUTE_IMPORTS = ['src/cli/run-bundled.ts'];

/** Code that runs in a workflow's sandbox or in a browser may import only packages that work there. */
const PURE_PACKAGES = ['zod', 'stemmer', 'fastest-levenshtein'];
const SANDBOXED = {
  'src/domain': PURE_PACKAGES,
  workflows: [...PURE_PACKAGES, '@temporalio/workflow'],
  'src/web': [...PURE_PACKAGES, 'preact', 'preact/hooks', '@tanstack/virtual-core'],
};

const isIn = (path, folders) => folders.some((folder) => path.startsWith(`${folder}/`));

export function topFolderOf(path) {
  return ORDER.find((folder) => isIn(path, [folder]));
}

/** Why `file` may not import `target`, a path from the project's root. Undefined if it may. */
export function faultOfImport(file, target, typesOnly) {
  const [from, to] = [topFolderOf(file), topFolderOf(target)];
  if (from === to) return undefined;
  if (to === undefined) return 'it is outside the source folders';
  if (ORDER.indexOf(to) > ORDER.indexOf(from)) return `${to} comes after ${from} in the import order`;
  if (to === 'workflows') return 'workflows are bundled apart, and started by name';
  const workflowMay = to === 'src/domain' || (to === 'activities' && typesOnly);
  if (from === 'workflows' && !workflowMay) return "workflows import the domain and the activities' types alone";
  if (from === 'src/web' && to !== 'src/domain' && !typesOnly)
    return 'the web app runs in a browser, so it imports the domain and types alone';
  if (FRONT_ENDS.includes(from) && !isIn(target, OPEN_TO_FRONT_ENDS)) return 'front ends go through the client';
  return undefined;
}

/** Why `file` may not import the package `name`. Undefined if it may. */
export function faultOfPackage(file, name) {
  if (SANDBOXED[topFolderOf(file)]?.includes(name) === false)
    return 'this code runs in a workflow or a browser, which have no Node';
  if (name.startsWith('@temporalio/') && !isIn(file, ON_TEMPORAL)) return 'this folder knows nothing of Temporal';
  return undefined;
}
