// Checks the source's imports against import-rules.js, and that no folders import each other, at any depth.
// Biome sees an import's text but not the folder that it leads to. Usage: lint-imports.js [PROJECT]
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';
import { parseSync, Visitor } from 'oxc-parser';
import { faultOfImport, faultOfPackage, MAY_COMPUTE_IMPORTS, MAY_RE_EXPORT, topFolderOf } from './import-rules.js';

const root = process.argv[2] ?? '.';
const faults = [];
/** For each folder, the folders that it imports, each with a line that does so. */
const folderImports = new Map();

/** The names that an export hands on unchanged: `export { a }`, `export const b = a` and `export type B = A`. */
function namesGivenBy({ specifiers, declaration }) {
  const type = declaration?.typeAnnotation;
  const values = (declaration?.declarations ?? []).map(({ init }) => init);
  return [...specifiers.map(({ local }) => local), ...values, type?.typeArguments ? undefined : type?.typeName].map(
    (node) => node?.name,
  );
}

/** Every way in which a file names another, types and lazy imports included. */
function readImports(file) {
  const text = readFileSync(join(root, file), 'utf8');
  const { program, errors } = parseSync(file, text);
  for (const { message } of errors) faults.push(`${file} cannot be parsed: ${message}`);
  const placeOf = (node) => `${file}:${text.slice(0, node.start).split('\n').length}`;
  const [imports, reExports, imported] = [[], [], new Set()];
  const found = (node, typesOnly) => imports.push({ place: placeOf(node), name: node.source.value, typesOnly });
  const passedOn = (node) => {
    reExports.push(placeOf(node));
    if (node.source) found(node, node.exportKind === 'type');
  };
  new Visitor({
    ImportDeclaration(node) {
      found(node, node.importKind === 'type');
      for (const { local } of node.specifiers) imported.add(local.name);
    },
    ImportExpression: (node) => found(node, false),
    TSImportType: (node) => found(node, true),
    ExportAllDeclaration: passedOn,
    ExportDefaultDeclaration(node) {
      if (imported.has(node.declaration.name)) passedOn(node);
    },
    ExportNamedDeclaration(node) {
      if (node.source || namesGivenBy(node).some((name) => imported.has(name))) passedOn(node);
    },
  }).visit(program);
  return { imports, reExports };
}

function checkImport(file, { place, name, typesOnly }) {
  if (name === undefined && MAY_COMPUTE_IMPORTS.includes(file)) return;
  if (name === undefined) return faults.push(`${place} imports a computed path, which cannot be checked.`);
  const target = name.startsWith('.') ? join(dirname(file), name) : undefined;
  const fault = target ? faultOfImport(file, target, typesOnly) : faultOfPackage(file, name);
  if (fault) return faults.push(`${place} may not import ${name}: ${fault}.`);
  if (!target || dirname(target) === dirname(file)) return;
  folderImports.set(dirname(file), (folderImports.get(dirname(file)) ?? new Map()).set(dirname(target), place));
}

function checkFile(file) {
  if (!topFolderOf(file)) return faults.push(`${file} is in no known folder. Add its folder to import-rules.js.`);
  const { imports, reExports } = readImports(file);
  for (const one of imports) checkImport(file, one);
  for (const place of MAY_RE_EXPORT.includes(file) ? [] : reExports)
    faults.push(`${place} re-exports, which hides where a name comes from. Import it from its own file.`);
}

function checkCycles(folder, path, cleared) {
  if (cleared.has(folder)) return;
  const start = path.findIndex((step) => step.folder === folder);
  if (start >= 0) {
    const places = path.slice(start).map(({ place }) => place);
    return faults.push(`Folders import each other: ${[...places, folder].join(' -> ')}.`);
  }
  for (const [next, place] of folderImports.get(folder) ?? []) checkCycles(next, [...path, { folder, place }], cleared);
  cleared.add(folder);
}

const files = readdirSync(root)
  .filter((folder) => ['src', 'activities', 'workflows'].includes(folder))
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((file) => /\.[cm]?[jt]sx?$/.test(file));
for (const file of files) checkFile(file);
const cleared = new Set();
for (const folder of folderImports.keys()) checkCycles(folder, [], cleared);

console.error([...faults, `Checked the imports of ${files.length} files: ${faults.length} faults.`].join('\n'));
process.exitCode = faults.length > 0 ? 1 : 0;
