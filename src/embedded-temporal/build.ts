import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { SonicError } from '../domain/errors.js';
import { builtFile } from '../files/folders.js';
import { ifExists } from '../files/missing.js';

export const buildSchema = z.object({
  /** From package.json. */
  version: z.string(),
  /** Changes with the source. */
  stamp: z.string(),
  /** The install's `dist` folder. */
  folder: z.string(),
});
export type Build = z.infer<typeof buildSchema>;

/** What is installed in a folder now, which may not be what a long-running command was started from. */
async function buildIn(folder: string): Promise<Build | undefined> {
  const [manifest, stamp] = await Promise.all(
    ['../package.json', 'build-stamp'].map((name) => ifExists(readFile(join(folder, name), 'utf8'))),
  );
  if (manifest === undefined || stamp === undefined) return undefined;
  return buildSchema.parse({ version: JSON.parse(manifest).version, stamp, folder });
}

export async function ownBuild(): Promise<Build> {
  const folder = builtFile('');
  const build = await buildIn(folder);
  if (!build) throw new SonicError(`${folder} holds no finished build. Run \`npm run build\`, or install Sonic again.`);
  return build;
}

/** Whether `version` comes after `other`, which is absent for release 1.0. A pre-release comes before its release. */
export function isNewer(version: string, other: string | undefined): boolean {
  if (other === undefined || other === version) return other === undefined;
  const { compare } = new Intl.Collator('en', { numeric: true });
  const [mine, theirs] = [partsOf(version), partsOf(other)];
  const byLabel =
    mine.label && theirs.label ? compare(mine.label, theirs.label) : theirs.label.length - mine.label.length;
  return (compare(mine.number, theirs.number) || byLabel) > 0;
}

function partsOf(version: string): { number: string; label: string } {
  const [, number = '', label = ''] = /^([^-+]*)-?([^+]*)/.exec(version) ?? [];
  return { number, label };
}

/** A worker gives way to a newer version, and to a rebuild of its own install. So no two installs take turns. */
export function replaces(own: Build, running: Build | undefined): boolean {
  if (own.folder === running?.folder) return own.stamp !== running.stamp || own.version !== running.version;
  return isNewer(own.version, running?.version);
}

/** The build for a queue's next worker. Runs that a newer version has advanced need that one, while it is installed. */
export async function buildAfter(last: Build | undefined, own: Build): Promise<Build> {
  const installed = last && isNewer(last.version, own.version) ? await buildIn(last.folder) : undefined;
  return installed && isNewer(installed.version, own.version) ? installed : own;
}
