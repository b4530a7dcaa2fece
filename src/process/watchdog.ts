import { type ChildProcess, type IOType, spawn } from 'node:child_process';
import type { Socket } from 'node:net';

// The shell waits on a pipe from this process, which the kernel closes however this process dies, even by SIGKILL.
// It then ends its target: politely, and by force once the child has gone or its time is up.
const WATCHDOG = `
sign=$1 tenths=$2
read -r pid || exit
read -r _
kill -s TERM -- "$sign$pid"
while [ "$tenths" -gt 0 ] && kill -0 "$pid"; do sleep 0.1; tenths=$((tenths - 1)); done
kill -s KILL -- "$sign$pid"
`;
// The child gives the watchdog its id before it becomes the command, so there is no moment at which it runs unwatched.
const ANNOUNCE = 'echo $$ >&3; exec "$@" 3>&-';

interface WatchedOptions {
  env?: NodeJS.ProcessEnv;
  stdio?: [stdin: IOType | number, stdout: IOType | number, stderr: IOType | number];
  /** How long the child has between SIGTERM and SIGKILL. Default 0. */
  graceSec?: number;
  /** Makes it the leader of a process group, and also ends its own children. */
  wholeGroup?: boolean;
}

/** Starts a child that cannot outlive this process. `end` ends it now, in the same way. A missing command exits with 127. */
export function spawnWatched(
  command: string,
  args: string[],
  { env, stdio = ['pipe', 'pipe', 'pipe'], graceSec = 0, wholeGroup }: WatchedOptions = {},
): { child: ChildProcess; end: () => void } {
  if (process.platform === 'win32') {
    const child = spawn(command, args, { env, stdio });
    return { child, end: () => void child.kill() };
  }
  const settings = [wholeGroup ? '-' : '', String(Math.round(graceSec * 10))];
  // In a group of its own, so that a signal to this process's group, such as Ctrl-C, does not end it first.
  const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'sonic-watchdog', ...settings], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // It could not be started, and tells why in its error event.
  if (watchdog.pid === undefined) return { child: watchdog, end: () => undefined };
  watchdog.unref();
  (watchdog.stdin as Socket).unref();
  const child = spawn('/bin/sh', ['-c', ANNOUNCE, 'sonic', command, ...args], {
    env,
    detached: wholeGroup,
    stdio: [...stdio, watchdog.stdin],
  });
  const dismiss = (): void => void watchdog.kill('SIGKILL');
  if (child.pid === undefined) dismiss();
  child.once('exit', dismiss);
  return { child, end: () => void watchdog.stdin.destroy() };
}
