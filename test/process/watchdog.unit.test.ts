import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, it, vi } from 'vitest';
import { identifyProcess, isAlive } from '../../src/process/liveness.js';
import { endWithThisProcess } from '../../src/process/watchdog.js';

/** A shell that has run `first` and started a child, which ignores SIGTERM. */
async function family(first: string) {
  const script = `${first}; (trap '' TERM; exec sh -c 'echo $$; exec sleep 600') & wait; wait`;
  const child = spawn('/bin/sh', ['-c', script], { detached: true });
  const [printed] = await once(child.stdout, 'data');
  return { child, grandchild: identifyProcess(Number(printed)) };
}

it('lets a child end by itself within its time', async () => {
  const { child, grandchild } = await family(`trap 'kill -9 $!; exit 7' TERM`);
  endWithThisProcess(child, { graceSec: 600, wholeGroup: true })();
  expect(await once(child, 'exit')).toEqual([7, null]);
  await vi.waitFor(() => expect(isAlive(grandchild)).toBe(false), 30_000);
});

it('kills a whole group that ignores SIGTERM', async () => {
  const { child, grandchild } = await family("trap '' TERM");
  expect(isAlive(grandchild)).toBe(true);
  endWithThisProcess(child, { graceSec: 0.2, wholeGroup: true })();
  expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
  await vi.waitFor(() => expect(isAlive(grandchild)).toBe(false), 30_000);
});
