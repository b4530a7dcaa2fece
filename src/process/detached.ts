import { spawn } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { SonicError } from '../domain/errors.js';
import { identifyProcess, type ProcessId } from './liveness.js';

const LARGEST_LOG_BYTES = 20 * 2 ** 20;

/** Starts a process that outlives this one and its terminal, with its output appended to `logPath`. */
export function spawnDetached(command: string, args: string[], logPath: string, env: NodeJS.ProcessEnv): ProcessId {
  mkdirSync(dirname(logPath), { recursive: true });
  if ((statSync(logPath, { throwIfNoEntry: false })?.size ?? 0) > LARGEST_LOG_BYTES)
    renameSync(logPath, `${logPath}.old`);
  const log = openSync(logPath, 'a');
  const child = spawn(command, args, { detached: true, stdio: ['ignore', log, log], env });
  closeSync(log);
  child.unref();
  // A failure to start shows as a missing pid, which is reported below.
  child.on('error', () => undefined);
  if (child.pid === undefined) throw new SonicError(`${command} could not be started.`);
  return identifyProcess(child.pid);
}

export function lastLines(logPath: string): string {
  return existsSync(logPath) ? readFileSync(logPath, 'utf8').trimEnd().split('\n').slice(-6).join('\n') : '';
}
