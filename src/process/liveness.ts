import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { codeOf } from '../domain/errors.js';

/** A process id alone is not enough: after a reboot it belongs to a stranger. */
export const processSchema = z.object({
  /** What its machine was called then. Names change, as a laptop's does with its network. */
  host: z.string(),
  pid: z.number(),
  started: z.string(),
  /** Ties that name to one boot of one machine or container. Absent without /proc, and from release 1.0. */
  machine: z.string().optional(),
});
export type ProcessId = z.infer<typeof processSchema>;

const HAS_PROC = existsSync('/proc/self/stat');

const bootId = (): string => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();

function thisMachineAs(host: string): string | undefined {
  // Containers share their host's boot, but cannot see each other's processes.
  const namespace = existsSync('/proc/self/ns/pid') ? readlinkSync('/proc/self/ns/pid') : '';
  return HAS_PROC ? `${host}/${bootId()}/${namespace}` : undefined;
}

/** When the process started, or '' if it has ended. */
function startOf(pid: number): string {
  try {
    if (!HAS_PROC)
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
    return `${bootId()}/${startTicks}`;
  } catch (error) {
    if (pidExists(pid) && codeOf(error) !== 'ESRCH' && codeOf(error) !== 'ENOENT') throw error;
    return '';
  }
}

export function identifyProcess(pid: number): ProcessId {
  const host = hostname();
  return { host, pid, started: startOf(pid), machine: thisMachineAs(host) };
}

/** Whether it runs on this machine. Its start tells it from any other machine's, so the host's name plays no part. */
export function isAlive(id: ProcessId | undefined): id is ProcessId {
  return id !== undefined && id.started !== '' && startOf(id.pid) === id.started;
}

/** Whether it was started on this machine, under whatever name, so that `isAlive` has the last word on it. */
export function wasStartedHere(id: ProcessId): boolean {
  const sameMachine = id.machine === undefined ? id.host === hostname() : id.machine === thisMachineAs(id.host);
  return sameMachine || isAlive(id);
}

export function isSameProcess(one: ProcessId | undefined, other: ProcessId | undefined): boolean {
  return one !== undefined && one.pid === other?.pid && one.started === other.started;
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
