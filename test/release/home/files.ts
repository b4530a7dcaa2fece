import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Where a release wrote its fixture. The stored paths begin with this. */
export const originOf = (release: string) => `/tmp/sonic-release-${release}`;

/** The user's own files, which lie beside `home`. */
export function userFilesIn(folder: string) {
  const path = (name: string) => join(folder, 'media', name);
  return {
    video: path('roof.mp4'),
    subtitles: path('roof.srt'),
    manifest: path('rows.jsonl'),
    output: path('answers.csv'),
  };
}

export const THREAD = 'Roof talk';

/** The files in a folder at any depth, relative to it. */
export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();
}
