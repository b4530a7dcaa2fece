import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';

// The shell waits on a pipe from this process, which the kernel closes however this process dies, even by SIGKILL.
// It then ends its target: politely, and by force once the child has gone or its time is up.
const WATCHDOG = `
pid=$1 target=$2 tenths=$3
read -r _
kill -s TERM -- "$target"
while [ "$tenths" -gt 0 ] && kill -0 "$pid"; do sleep 0.1; tenths=$((tenths - 1)); done
kill -s KILL -- "$target"
`;

interface WatchdogOptions {
  /** How long the child has between SIGTERM and SIGKILL. Default 0. */
  graceSec?: number;
  /** Also ends the child's own children. It must lead their process group, as `detached` makes it do. */
  wholeGroup?: boolean;
}

/** Keeps a child from outliving this process. Returns a function that ends the child now, in the same way. */
export function endWithThisProcess(
  child: ChildProcess,
  { graceSec = 0, wholeGroup }: WatchdogOptions = {},
): () => void {
  if (child.pid === undefined || process.platform === 'win32') return () => void child.kill();
  const args = [child.pid, wholeGroup ? -child.pid : child.pid, Math.round(graceSec * 10)].map(String);
  // In a group of its own, so that a signal to this process's group, such as Ctrl-C, does not end it first.
  const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'sonic-watchdog', ...args], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watchdog.on('error', (error) => child.emit('error', error)).unref();
  (watchdog.stdin as Socket).unref();
  child.once('exit', () => watchdog.kill('SIGKILL'));
  return () => void watchdog.stdin.destroy();
}
