import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { builtFile } from '../../src/files/folders.js';
import { isAlive } from '../../src/process/liveness.js';
import { slurmJob } from '../deploy/slurm-job.js';
import { NO_PERCEPTION, openStack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { tinyOmniModelSettings } from '../support/tiny-omni.js';

it('a SLURM job that is stopped in mid-batch and requeued on another node writes each row once', async () => {
  const folder = tempDir();
  const settings = { ...NO_PERCEPTION, model: tinyOmniModelSettings(), processing: { max_frames: 2 } };
  const stack = await openStack(folder, settings);
  onTestFinished(() => stack.close());
  await makeTimecodeVideo(join(folder, 'clip.mp4'), { durationSec: 2 });
  const ids = ['a', 'b', 'c', 'd'];
  const [manifest, output] = [join(folder, 'rows.csv'), join(folder, 'answers.jsonl')];
  writeFileSync(manifest, ['id,video,query', ...ids.map((id) => `${id},clip.mp4,What is ${id}?`)].join('\n'));
  const written = () => (existsSync(output) ? readFileSync(output, 'utf8').split('\n').slice(0, -1) : []);
  const job = slurmJob(folder, `exec '${process.execPath}' '${builtFile('src/cli/main.js')}' "$@"`);
  const submit = () => job.start([stack.config, manifest, output, '--concurrency', '1'], stack.env);
  const background = async () => [
    (await stack.state.server())?.temporal,
    ...[...(await stack.state.workers()).values()].map((worker) => worker.process),
  ];

  const first = submit();
  await vi.waitUntil(() => written().length > 0 || first.child.exitCode !== null, { timeout: 600_000, interval: 20 });
  const started = await background();
  first.child.kill('SIGUSR1');
  expect(await first.ended).toMatchObject({ code: 0, stderr: expect.stringContaining('Requeueing') });
  expect(job.calls().at(-1)).toBe('scontrol requeue 42');
  expect(started.map(isAlive)).toEqual([false, false]);
  const before = written();
  expect(before.length).toBeGreaterThan(0);
  expect(before.length).toBeLessThan(ids.length);

  // From here on, the home says that the first run was on another host.
  writeFileSync(join(stack.home, 'slurm-node'), 'other-node\n');
  const server = (await stack.state.server())!;
  const elsewhere = (id) => ({ ...id, host: 'other-node' });
  await stack.state.saveServer({ ...server, keeper: elsewhere(server.keeper), temporal: elsewhere(server.temporal) });

  const second = await submit().ended;
  expect(second.code, second.stdout + second.stderr).toBe(0);
  expect(written().slice(0, before.length)).toEqual(before);
  expect(written().map((line) => JSON.parse(line))).toMatchObject(ids.map((id) => ({ id, engine: 'embedded' })));
  expect((await background()).filter(isAlive)).toEqual([]);
});
