import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { cleanEnv } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { slurmJob } from './slurm-job.js';

// The script's own logic, around a stand-in command. test/vllm/slurm.test.ts runs it with the real one.
const ENDLESS = '[ "$1" = down ] || exec sleep 600';

function submit(sonic: string, env = {}) {
  const folder = tempDir();
  const job = slurmJob(folder, sonic);
  const output = join(folder, 'my answers.csv');
  const running = job.start(['gpus.yaml', 'videos', output, '--query', 'Why so?'], cleanEnv(env));
  const called = (start: string) => vi.waitUntil(() => job.calls().some((call) => call.startsWith(start)), 60_000);
  return { ...job, ...running, output, called };
}

it("runs the batch on a server and in a home of its own, stops both, and exits with the batch's code", async () => {
  const sonic = '[ "$1" = down ] || { echo "$SONIC_HOME|$TEMPORAL_ADDRESS|$VLLM_BASE_URL|$7|$9"; exit 3; }';
  const job = submit(sonic, { TEMPORAL_ADDRESS: 'localhost:1', VLLM_BASE_URL: 'localhost:2' });
  expect(await job.ended).toMatchObject({ code: 3, stdout: `${job.output}.sonic|||${job.output}|Why so?\n` });
  expect(job.calls().slice(1)).toEqual(['sonic down']);
});

it('stops Sonic and then requeues itself when the time limit is near', async () => {
  const job = submit(ENDLESS);
  await job.called('sonic batch');
  job.child.kill('SIGUSR1');
  expect((await job.ended).code).toBe(0);
  expect(job.calls().slice(1)).toEqual(['sonic down', 'scontrol requeue 42']);
});

it('stops Sonic on SIGTERM, and leaves the requeueing to SLURM, so that a cancelled job stays cancelled', async () => {
  // Without a job id, the script does not wait for SLURM to end it.
  const job = submit(ENDLESS, { SLURM_JOB_ID: '' });
  await job.called('sonic batch');
  job.child.kill('SIGTERM');
  expect((await job.ended).code).toBe(143);
  expect(job.calls().slice(1)).toEqual(['sonic down']);
});
