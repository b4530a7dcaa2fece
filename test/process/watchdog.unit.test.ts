import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, it, vi } from 'vitest';
import { identifyProcess, isAlive } from '../../src/process/liveness.js';
import { spawnWatched } from '../../src/process/watchdog.js';

/** A shell that has run `first` and started a child, which ignores SIGTERM. */
async function family(first: string, graceSec: number) {
  const script = `${first}; (trap '' TERM; exec sh -c 'echo $$; exec sleep 600') & wait; wait`;
  const { child, end } = spawnWatched('/bin/sh', ['-c', script], { graceSec, wholeGroup: true });
  const [printed] = await once(child.stdout!, 'data');
  return { child, end, grandchild: identifyProcess(Number(printed)) };
}

it('lets a child end by itself within its time', async () => {
  const { child, end, grandchild } = await family(`trap 'kill -9 $!; exit 7' TERM`, 600);
  end();
  expect(await once(child, 'exit')).toEqual([7, null]);
  await vi.waitFor(() => expect(isAlive(grandchild)).toBe(false), 30_000);
});

it('kills a whole group that ignores SIGTERM', async () => {
  const { child, end, grandchild } = await family("trap '' TERM", 0.2);
  expect(isAlive(grandchild)).toBe(true);
  end();
  expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
  await vi.waitFor(() => expect(isAlive(grandchild)).toBe(false), 30_000);
});

it('ends a child whose parent is killed at the very moment that it starts', async () => {
  const script = `
    import { spawnWatched } from ${JSON.stringify(`${import.meta.dirname}/../../src/process/watchdog.ts`)};
    spawnWatched('/bin/sh', ['-c', 'echo started; kill -9 $PPID; exec sleep 600'], { stdio: ['ignore', 1, 2] });`;
  const parent = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
  // The child holds its parent's output open for as long as it lives.
  const [[printed], ending] = await Promise.all([once(parent.stdout, 'data'), once(parent, 'close')]);
  expect([String(printed), ...ending]).toEqual(['started\n', null, 'SIGKILL']);
});
