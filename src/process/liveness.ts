import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { codeOf } from '../domain/errors.js';

/** A process id alone is not enough: after a reboot it belongs to a stranger. */
export const processSchema = z.object({ host: z.string(), pid: z.number(), started: z.string() });
export type ProcessId = z.infer<typeof processSchema>;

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
    const [state, threads, startTicks] = [fields[0], Number(fields[17]), fields[19]];
    // A process shows as a zombie once its first thread has ended, but holds its ports and files until the last has.
    if (state === 'Z' && threads <= 1) return '';
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()}/${startTicks}`;
  } catch (error) {
    if (pidExists(pid) && codeOf(error) !== 'ESRCH' && codeOf(error) !== 'ENOENT') throw error;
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

export function pidExists(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
