import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { writeAtomically } from '../../src/files/atomic-write.js';
import { hashOf } from '../../src/files/hash.js';
import { sweepPartials, withPartial } from '../../src/files/partial.js';
import { tempDir } from '../support/temp.js';

it("sweeps a dead writer's partial file, and spares a live one's", async () => {
  const folder = tempDir();
  const [dead, live] = [spawnSync('true').pid, process.pid].map((pid) => `.${hashOf(hostname(), 8)}-${pid}-ab.partial`);
  for (const name of [dead!, live!]) writeFileSync(join(folder, name), '');
  await sweepPartials(folder);
  expect(readdirSync(folder)).toEqual([live]);
});

it("spares the file of a writer that was paused overnight, and sweeps release 1.0's abandoned clip", async () => {
  const folder = tempDir();
  const [paused, clip] = [`.${hashOf(hostname(), 8)}-${process.pid}-ab.partial`, '.4b1d472667b1.partial'];
  const yesterday = new Date(Date.now() - 86_400_000);
  for (const name of [paused, clip]) {
    writeFileSync(join(folder, name), '');
    utimesSync(join(folder, name), yesterday, yesterday);
  }
  await sweepPartials(folder);
  expect(readdirSync(folder)).toEqual([paused]);
});

it('removes at the next write what a killed writer left', async () => {
  const folder = tempDir();
  const script = `
    import { writeFileSync } from 'node:fs';
    import { withPartial } from '${new URL('../../src/files/partial.ts', import.meta.url)}';
    await withPartial(process.argv[1], async (path) => { writeFileSync(path, 'half'); process.kill(process.pid, 9); });`;
  await once(spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script, folder]), 'exit');
  expect(readdirSync(folder)).toHaveLength(1);
  await writeAtomically(join(folder, 'a.json'), '{}');
  expect(readdirSync(folder)).toEqual(['a.json']);
});

it('leaves nothing of a write that fails', async () => {
  const folder = tempDir();
  const failing = withPartial(folder, async (path) => {
    mkdirSync(join(path, 'inner'), { recursive: true });
    throw new Error('No luck.');
  });
  await expect(failing).rejects.toThrow('No luck.');
  expect(readdirSync(folder)).toEqual([]);
});

it("sweeps another host's partial only when nothing in it changes, and never a user's own file", async () => {
  const folder = tempDir();
  const [idle, growing, own] = ['.elsewhere-1-aa.partial', '.elsewhere-1-bb.partial', 'notes.partial'];
  mkdirSync(join(folder, growing));
  for (const name of [idle, own, `${growing}/upload`]) writeFileSync(join(folder, name), '');
  for (const name of [idle, own, growing]) utimesSync(join(folder, name), 0, 0);
  await sweepPartials(folder);
  expect(readdirSync(folder).sort()).toEqual([growing, own]);
});

it('lists a large folder once a minute, not at every write', async () => {
  const folder = tempDir();
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  for (let i = 0; i <= 1000; i++) writeFileSync(join(folder, `${i}.json`), '');
  await writeAtomically(join(folder, '0.json'), '');
  const dead = `.${hashOf(hostname(), 8)}-${spawnSync('true').pid}-ab.partial`;
  writeFileSync(join(folder, dead), '');
  await writeAtomically(join(folder, '0.json'), '');
  expect(readdirSync(folder)).toContain(dead);
  vi.advanceTimersByTime(61_000);
  await writeAtomically(join(folder, '0.json'), '');
  expect(readdirSync(folder)).not.toContain(dead);
});
