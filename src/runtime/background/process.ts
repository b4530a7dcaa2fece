import { execFileSync, spawn } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { isRunning } from '../../assets/asset.js';
import { codeOf, SonicError } from '../../domain/errors.js';

/** A process id alone is not enough: after a reboot it belongs to a stranger. */
export const processSchema = z.object({ host: z.string(), pid: z.number(), started: z.string() });
export type ProcessId = z.infer<typeof processSchema>;

const LARGEST_LOG_BYTES = 20 * 2 ** 20;

/** When the process started, or '' if it has ended. */
function startOf(pid: number): string {
  try {
    if (!existsSync('/proc/self/stat'))
      return execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], {
        encoding: 'utf8',
        env: { ...process.env, LC_ALL: 'C' },
      }).trim();
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return fields[0] === 'Z' ? '' : `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()}/${fields[19]}`;
  } catch (error) {
    if (isRunning(pid) && codeOf(error) !== 'ESRCH' && codeOf(error) !== 'ENOENT') throw error;
    return '';
  }
}

export function identifyProcess(pid: number): ProcessId {
  return { host: hostname(), pid, started: startOf(pid) };
}

export function isAlive(id: ProcessId | undefined): id is ProcessId {
  return id?.host === hostname() && id.started !== '' && startOf(id.pid) === id.started;
}

/** Asks a process to end, and after `graceMs` makes it. */
export async function endProcess(id: ProcessId | undefined, graceMs: number): Promise<void> {
  const deadline = Date.now() + graceMs;
  const send = (signal: NodeJS.Signals): void => {
    try {
      if (isAlive(id)) process.kill(id.pid, signal);
    } catch (error) {
      if (codeOf(error) !== 'ESRCH') throw error;
    }
  };
  send('SIGTERM');
  while (isAlive(id)) {
    if (Date.now() > deadline) send('SIGKILL');
    await sleep(50);
  }
}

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
