import { spawn } from 'node:child_process';
import { closeSync, fstatSync, mkdirSync, openSync, readSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, SonicError } from '../domain/errors.js';
import { identifyProcess, type ProcessId } from './liveness.js';

const LARGEST_LOG_BYTES = 20 * 2 ** 20;
const LONGEST_READ_BYTES = 2 ** 18;
const LAST_LINES = 6;
const LONGEST_LINE = 400;
/** The shell becomes the command once it is given a line. If this process dies first, the pipe closes and it ends. */
const GATE = 'read -r _ && exec "$@" </dev/null';

export interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface Detached {
  id: ProcessId;
  logPath: string;
  /** Waits for its end. */
  ending(): Promise<Ending>;
  /** The end of what it has written to its log. */
  output(): string;
}

interface DetachedOptions {
  /** Its output is appended to this file. */
  logPath: string;
  env: NodeJS.ProcessEnv;
  /** Stores its id. The command runs only after that, so no kill can leave a process that nobody knows of. */
  record(id: ProcessId): Promise<void>;
}

/** Starts a process that outlives this one and its terminal. A missing command exits with 127. */
export async function spawnDetached(
  command: string,
  args: string[],
  { logPath, env, record }: DetachedOptions,
): Promise<Detached> {
  mkdirSync(dirname(logPath), { recursive: true });
  if (sizeOf(logPath) > LARGEST_LOG_BYTES) renameSync(logPath, `${logPath}.old`);
  const log = openSync(logPath, 'a');
  const logStart = fstatSync(log).size;
  const isGated = process.platform !== 'win32';
  const child = spawn(isGated ? '/bin/sh' : command, isGated ? ['-c', GATE, 'sonic', command, ...args] : args, {
    detached: true,
    stdio: ['pipe', log, log],
    env,
  });
  closeSync(log);
  const failed = new Promise<Error>((resolve) => child.on('error', resolve));
  if (child.pid === undefined) throw new SonicError(`${command} could not be started: ${messageOf(await failed)}`);
  const ended = new Promise<Ending>((resolve) => child.once('exit', (code, signal) => resolve({ code, signal })));
  child.unref();
  // The pipe breaks only if the child was killed at the gate, which its ending shows.
  child.stdin?.on('error', () => undefined);
  const id = identifyProcess(child.pid);
  try {
    await record(id);
    child.stdin?.write('\n');
  } finally {
    child.stdin?.end();
  }
  const ending = (): Promise<Ending> => {
    child.ref();
    return ended;
  };
  return { id, logPath, ending, output: () => readEnd(logPath, logStart) };
}

/** How a process ended, and its last words. */
export async function describeEnd(child: Detached): Promise<string> {
  const { code, signal } = await child.ending();
  const how = signal ? `It was ended by ${signal}` : `It exited with code ${code}`;
  const hint = signal === 'SIGKILL' ? ', as happens when memory runs out' : '';
  return `${how}${hint}. ${describeLog(child)}`;
}

export function describeLog({ logPath, output }: Detached): string {
  const lines = output().trim().split('\n').slice(-LAST_LINES);
  const text = lines.map((line) => line.slice(0, LONGEST_LINE)).join('\n');
  return text === '' ? `It wrote nothing to ${logPath}.` : `${logPath} ends:\n${text}`;
}

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

function readEnd(path: string, earliest: number): string {
  const length = Math.min(sizeOf(path) - earliest, LONGEST_READ_BYTES);
  if (length <= 0) return '';
  const [file, bytes] = [openSync(path, 'r'), Buffer.alloc(length)];
  try {
    return bytes.toString('utf8', 0, readSync(file, bytes, 0, length, fstatSync(file).size - length));
  } finally {
    closeSync(file);
  }
}
