import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { breaksOfSurface } from './compare.js';
import { INTENDED_CHANGES } from './intended-changes.js';
import type { Surface } from './schema.js';
import { readSurface } from './snapshot.js';

export const RELEASE_NAME = /^\d+(\.\d+)+$/;

export const RELEASES = readdirSync(import.meta.dirname).filter((name) => RELEASE_NAME.test(name));

export const folderOf = (release: string) => join(import.meta.dirname, release);

/** How today's surface breaks with the one that a release recorded under `name`. */
export function breaksSince(release: string, name: string, today: Surface): string[] {
  const recorded = readSurface(join(folderOf(release), `${name}.json`));
  if (Object.keys(recorded).length === 0) throw new Error(`Release ${release} recorded no ${name}.`);
  return breaksOfSurface(recorded, today).filter((line) => !INTENDED_CHANGES[release]?.includes(line));
}
