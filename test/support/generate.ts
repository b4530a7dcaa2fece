import { execFile } from 'node:child_process';
import { readFile, stat, truncate, writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { toolPath } from '../../src/assets/tools.js';
import { settingsSchema } from '../../src/domain/settings.js';

/** Runs ffmpeg itself, not the product's wrapper, and returns its output. */
export async function ffmpeg(args: string[], input?: Buffer) {
  const running = promisify(execFile)(await toolPath('ffmpeg'), ['-v', 'error', '-y', ...args], {
    encoding: 'buffer',
    maxBuffer: 2 ** 28,
  });
  // If ffmpeg stops reading, its own error is the one to report.
  running.child.stdin!.on('error', () => {}).end(input);
  return (await running).stdout;
}

export const mediaWork = (limits = {}, signal?: AbortSignal) => ({
  limits: settingsSchema.parse({ limits }).limits,
  signal,
});

/** Overwrites the part of a file between two fractions of its length with zeros. */
export async function zeroOut(path: string, from: number, to: number) {
  const bytes = await readFile(path);
  await writeFile(path, bytes.fill(0, Math.round(bytes.length * from), Math.round(bytes.length * to)));
}

/** Keeps the given fraction of a file, as an interrupted copy does. */
export async function cutOff(path: string, fraction: number) {
  await truncate(path, Math.round((await stat(path)).size * fraction));
}
