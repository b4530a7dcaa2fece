import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, it, vi } from 'vitest';
import { withStartLock } from '../../src/embedded-temporal/start-lock.js';
import { eventually } from '../support/model-stack.js';
import { preloadingIn } from '../support/preload.js';
import { NO_PERCEPTION, openStack, type Stack, TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

const HANG = 'await new Promise(() => setInterval(() => {}, 1000));';
let stack: Stack;
beforeAll(async () => {
  stack = await openStack(tempDir(), NO_PERCEPTION);
});
afterEach(() => {
  vi.restoreAllMocks();
  delete stack.env.NODE_OPTIONS;
});
afterAll(() => stack.close());

const atStartOf = (script: string, code: string) => Object.assign(stack.env, preloadingIn(script, code));
/** From now on, this process sees each look at the clock take a minute. */
function hurry() {
  let nowMs = performance.now();
  vi.spyOn(performance, 'now').mockImplementation(() => (nowMs += 60_000));
}

it('gives up on a supervisor that never becomes ready', async () => {
  atStartOf('supervisor.js', HANG);
  const up = stack.sonic.operations.up();
  await eventually(async () => expect(await stack.state.server()).toBeDefined());
  hurry();
  await expect(up).rejects.toThrow(/server was not ready after 150 s\. Run `sonic down`/);
  expect(await stack.sonic.operations.down()).toBe(true);
});

it('comes up although its very first start is killed while the database is being made', async () => {
  const warming = stack.sonic.batches.schedules.list();
  await vi.waitUntil(() => existsSync(stack.state.database), { timeout: 90_000, interval: 1 });
  const { keeper, temporal } = (await stack.state.server())!;
  for (const { pid } of [keeper, temporal!]) process.kill(pid, 'SIGKILL');
  // On a busy machine the kill can come after the start, and then this call may fail. The next must not.
  await Promise.allSettled([warming]);
  expect(await stack.sonic.batches.schedules.list()).toEqual([]);
});

it("gives a worker's last words if it cannot start", async () => {
  atStartOf('worker-process.js', `console.error('No such library.'); process.exit(7);`);
  await expect(stack.sonic.index({ video: TALK })).rejects.toThrow(/worker could not run.*code 7.*No such library/s);
});

it('gives up on a worker that is killed every time, also in `up`', async () => {
  atStartOf('worker-process.js', `process.kill(process.pid, 'SIGKILL');`);
  await expect(stack.sonic.operations.up()).rejects.toThrow(/worker could not run.*SIGKILL.*memory/s);
});

it('gives up on a worker that never becomes ready', async () => {
  atStartOf('worker-process.js', HANG);
  const pidOf = async () => [...(await stack.state.workers()).values()][0].process!.pid;
  const last = await pidOf();
  const up = stack.sonic.operations.up();
  await eventually(async () => expect(await pidOf()).not.toBe(last));
  hurry();
  await expect(up).rejects.toThrow(/worker was not ready after 150 s/);
});

it('gives up on a start lock that is never released', async () => {
  const lock = join(stack.state.folder, 'start.lock');
  mkdirSync(lock);
  // Its holder is alive as long as the lock looks fresh.
  vi.spyOn(Date, 'now').mockReturnValue(Date.now());
  await expect(withStartLock(stack.state, {}, vi.fn(), 100)).rejects.toThrow(/start\.lock locked\..* End that command/);
  rmSync(lock, { recursive: true });
});
