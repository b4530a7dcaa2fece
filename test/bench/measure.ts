import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { openStack, type Stack } from '../support/stack.js';

export const s = (seconds: number) => `${seconds.toFixed(2)} s`;
export const times = (ratio: number) => `${ratio.toFixed(2)}×`;
export const mb = (megabytes: number) => `${Math.round(megabytes)} MB`;

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1]!;
export const bareNode = () => promisify(execFile)(process.execPath, ['-e', '']);

export async function timed<T>(work: () => Promise<T>) {
  const started = performance.now();
  const value = await work();
  return { value, seconds: (performance.now() - started) / 1000 };
}

export async function medianSeconds(rounds: number, work: (i: number) => Promise<unknown>) {
  const seconds: number[] = [];
  for (let i = 0; i < rounds; i++) seconds.push((await timed(() => work(i))).seconds);
  return median(seconds);
}

/** The memory of a process and all below it, with shared pages counted once (Linux's PSS). */
function treeMegabytes(pid: number): number {
  try {
    const own = Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))?.[1] ?? 0) / 1024;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return children.reduce((sum, child) => sum + treeMegabytes(Number(child)), own);
  } catch (error: any) {
    if (error.code === 'ESRCH' || (error.code === 'ENOENT' && !existsSync(`/proc/${pid}`))) return 0;
    throw error;
  }
}

/** Runs a command to its end, and gives its JSON, its time, and the peak memory of the worker with its children. */
export async function measureCommand(stack: Stack, ...args: string[]) {
  const [worker] = (await stack.state.workers()).values();
  let megabytes = 0;
  const timer = setInterval(() => (megabytes = Math.max(megabytes, treeMegabytes(worker!.process!.pid))), 500);
  const { value, seconds } = await timed(() => stack.cli(...args, '--json'));
  clearInterval(timer);
  if (value.code !== 0) throw new Error(`sonic ${args[0]} failed: ${value.stderr}`);
  return { json: JSON.parse(value.stdout), seconds, megabytes };
}

/** Lends a running worker with an empty store. */
export async function withWorker<T>(settings: object, work: (stack: Stack) => Promise<T>) {
  const folder = mkdtempSync(join(tmpdir(), 'sonic-bench-'));
  const stack = await openStack(folder, settings);
  try {
    await stack.sonic.operations.up();
    return await work(stack);
  } finally {
    await stack.close();
    rmSync(folder, { recursive: true });
  }
}

/** Prints a figure beside its baseline and its target. A miss is reported, and fails nothing. */
export function report(what: string, figure: string, target?: string, holds?: boolean) {
  console.log(`${what}: ${figure}${target ? `  [target: ${target}, ${holds ? 'met' : 'MISSED'}]` : ''}`);
}

export const share = (count: number, total: number) => `${count} of ${total} (${Math.round((100 * count) / total)}%)`;
