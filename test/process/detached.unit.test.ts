import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { spawnDetached } from '../../src/process/detached.js';
import { isAlive, type ProcessId } from '../../src/process/liveness.js';
import { tempDir } from '../support/temp.js';

it('never runs a command whose id could not be stored', async () => {
  const folder = tempDir();
  let id: ProcessId | undefined;
  const record = async (given: ProcessId) => {
    id = given;
    throw new Error('The disk is full.');
  };
  const options = { logPath: join(folder, 'log'), env: process.env, record };
  await expect(spawnDetached('touch', [join(folder, 'ran')], options)).rejects.toThrow('The disk is full.');
  await vi.waitUntil(() => !isAlive(id), 60_000);
  expect(existsSync(join(folder, 'ran'))).toBe(false);
});

it("gives its own output, and not that of the log's earlier writers", async () => {
  const options = { logPath: join(tempDir(), 'log'), env: process.env, record: async () => {} };
  await (await spawnDetached('echo', ['first'], options)).ending();
  const second = await spawnDetached('sh', ['-c', 'echo second; exit 3'], options);
  expect([await second.ending(), second.output()]).toEqual([{ code: 3, signal: null }, 'second\n']);
});
