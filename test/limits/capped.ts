import { execFile } from 'node:child_process';
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtFile } from '../../src/files/folders.js';
import { cleanEnv } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

/** Less than reading any of the oversized files into text would take. */
export const HEAP_CAP = { NODE_OPTIONS: '--max-old-space-size=160' };
/** On Linux this holds for all that a process allocates, and for each ffprobe that it starts. */
const DATA_CAP_KB = 700 * 1024;

/** Runs the `sonic` command under both caps, in a home of its own. */
export function cappedCli(args: string[]) {
  const command = ['-c', `ulimit -d ${DATA_CAP_KB}; exec "$@"`, 'sh', process.execPath, builtFile('src/cli/main.js')];
  const env = cleanEnv({ SONIC_HOME: join(tempDir(), 'home'), ...HEAP_CAP });
  return new Promise<{ code: unknown; stderr: string }>((resolve) =>
    execFile('/bin/sh', [...command, ...args], { env }, (error, _, stderr) =>
      resolve({ code: error?.code ?? error?.signal ?? 0, stderr }),
    ),
  );
}

/** A file that starts with `head`. The rest of its `bytes` are zeros that take no room on the disk. */
export function fileOf(name: string, head: string | Buffer, bytes?: number) {
  const path = join(tempDir(), name);
  writeFileSync(path, head);
  if (bytes !== undefined) truncateSync(path, bytes);
  return path;
}
