import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, realpathSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { folderOf } from '../releases.js';
import { readJson } from '../snapshot.js';
import { filesIn, originOf, userFilesIn } from './files.js';

/** Git keeps no modification times, so every file gets this one, and so does every record of one. */
const MODIFIED_SEC = 1_700_000_000;

/** The store's hash, written out again: a change to the product's must not change the fixture with it. */
const hashOf = (value: unknown, length: number) =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, length);

/**
 * Makes `folder` hold what the release would have written there. Only paths, times and the hashes of those change.
 * Returns the same change for any text, such as the release's own report.
 */
export function relocate(release: string, folder: string): (text: string) => string {
  const source = join(folderOf(release), 'files');
  const names = filesIn(source);
  const renames: [string, string][] = [[originOf(release), realpathSync(folder)]];
  const moved = (text: string) =>
    renames
      .reduce((result, [from, to]) => result.replaceAll(from, to), text)
      .replace(/"modifiedMs":[\d.]+/g, `"modifiedMs":${MODIFIED_SEC * 1000}`);

  // A batch's id ends in a hash of its output's path, and a row's key in a hash of its input.
  const { output } = userFilesIn(originOf(release));
  renames.push([hashOf(output, 8), hashOf(moved(output), 8)]);
  const plan = readJson(join(source, names.find((name) => name.endsWith('/plan.json'))!)).data;
  for (const { key, id, input } of plan)
    renames.push([key.slice(-12), hashOf([id, JSON.parse(moved(JSON.stringify(input))), null, null], 12)]);

  for (const name of names) {
    const [bytes, target] = [readFileSync(join(source, name)), join(folder, moved(name))];
    mkdirSync(dirname(target), { recursive: true });
    if (name.endsWith('.json')) {
      const stored = JSON.parse(moved(bytes.toString()));
      writeFileSync(target, JSON.stringify({ ...stored, checksum: hashOf(stored.data, 16) }));
    } else writeFileSync(target, name.endsWith('.csv') ? moved(bytes.toString()) : bytes);
    utimesSync(target, MODIFIED_SEC, MODIFIED_SEC);
  }
  return moved;
}
