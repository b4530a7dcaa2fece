import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { toolPath } from '../../src/assets/tools.js';
import { identifyProcess } from '../../src/process/liveness.js';

/** Fills the disk that `folder` is on. Gives the function that frees it again. */
export function fillDisk(folder: string) {
  const ballast = join(folder, 'ballast');
  const block = Buffer.alloc(4 * 2 ** 20);
  try {
    for (;;) appendFileSync(ballast, block);
  } catch (error: any) {
    if (error.code !== 'ENOSPC') throw error;
  }
  return () => rmSync(ballast);
}

/** Puts an ffmpeg on PATH that is the real one, except that after `stallNext` one process is frozen. */
export async function stallableFfmpeg(folder: string) {
  const [armed, stalled] = [join(folder, 'armed'), join(folder, 'stalled')];
  const script = `#!/bin/sh
case "$*" in *file:*) rm '${armed}' 2>/dev/null && echo $$ >>'${stalled}' && kill -STOP $$ ;; esac
exec '${await toolPath('ffmpeg')}' "$@"
`;
  writeFileSync(join(folder, 'ffmpeg'), script, { mode: 0o755 });
  return {
    env: { PATH: `${folder}${delimiter}${process.env.PATH}` },
    stallNext: () => writeFileSync(armed, ''),
    /** The processes that were frozen so far. */
    stalled: () =>
      (existsSync(stalled) ? readFileSync(stalled, 'utf8').trim().split('\n') : []).map((pid) =>
        identifyProcess(Number(pid)),
      ),
  };
}
