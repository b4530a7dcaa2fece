import { join } from 'node:path';
import { readJson } from './snapshot.js';

export const ROOT = join(import.meta.dirname, '../..');

const manifest = readJson(join(ROOT, 'package.json'));

/** The built files that package.json offers to users. */
export const BIN = join(ROOT, manifest.bin.sonic);
export const DECLARATIONS = join(ROOT, manifest.exports['.'].types);
