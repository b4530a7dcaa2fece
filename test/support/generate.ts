import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { toolPath } from '../../src/assets/tools.js';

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
