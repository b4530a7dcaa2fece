import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { beforeAll, expect, it } from 'vitest';
import { toolPath } from '../../src/assets/tools.js';
import { isAlive } from '../../src/process/liveness.js';
import { eventually, useModelStack } from '../support/model-stack.js';
import { NO_PERCEPTION, openStack, spawnCli } from '../support/stack.js';
import { startStandIn } from '../support/stand-in-server.js';
import { tempDir } from '../support/temp.js';

const rig = useModelStack();
let video: string;
beforeAll(async () => {
  video = await rig.video('clip.mp4', { durationSec: 3 });
});

async function processesOf({ state }) {
  const server = await state.server();
  return [
    server.keeper,
    server.temporal,
    ...[...(await state.workers()).values()].map((worker: any) => worker.process),
  ];
}

it('lets two commands at once share one server and one worker', async () => {
  const both = await Promise.all(['Who?', 'What?'].map((query) => rig.stack.cli('ask', video, query, '--json')));
  expect(both.map(({ code, stdout }) => [code, JSON.parse(stdout).engine])).toEqual(Array(2).fill([0, 'server']));
  expect((await processesOf(rig.stack)).map(isAlive)).toEqual([true, true, true]);
  const { config } = await (await rig.stack.temporal()).workflowService.describeNamespace({ namespace: 'default' });
  expect(Number(config!.workflowExecutionRetentionTtl!.seconds)).toBe(30 * 86_400);
});

it('never lands on a worker with other model settings', async () => {
  const other = await startStandIn({ respond: () => ({ answered: false, statements: [] }) });
  const { code } = await spawnCli(['ask', video, 'Who?', '--config', rig.stack.config], {
    ...rig.stack.env,
    VLLM_BASE_URL: other.url,
  }).ended;
  expect([code, other.requests.length, rig.model.requests.length]).toEqual([0, 1, 0]);
  await other.close();
});

it('leaves the run going after Ctrl-C, and the same command picks it up', async () => {
  let release!: () => void;
  rig.script = () => new Promise<undefined>((resolve) => (release = () => resolve(undefined)));
  const args = ['ask', video, 'Slowly?', '--stream', '--json'];
  const first = rig.stack.start(args);
  await eventually(() =>
    expect([first.output.stderr, rig.model.requests.length]).toEqual([
      expect.stringContaining('Answer the question'),
      1,
    ]),
  );
  first.child.kill('SIGINT');
  const { code, stderr } = await first.ended;
  const [, runId] = /Run (\S+) goes on\. The same command picks it up/.exec(stderr)!;
  const second = rig.stack.start(args);
  await eventually(() => expect(second.output.stderr).toContain('Answer the question'));
  release();
  expect([code, JSON.parse((await second.ended).stdout).run_id, rig.model.requests.length]).toEqual([130, runId, 1]);
});

it("starts a run from two JSON fields in Temporal's CLI after `up`, and leaves nothing after `down`", async () => {
  const { address, ui_url } = JSON.parse((await rig.stack.cli('up', '--json')).stdout);
  expect((await fetch(ui_url)).status).toBe(200);
  const args = [
    'workflow',
    'execute',
    '--address',
    address,
    '--task-queue',
    'sonic',
    '--type',
    'analyze',
    '--output',
    'json',
  ];
  const { stdout } = await promisify(execFile)(
    await toolPath('temporal'),
    [...args, '--input', JSON.stringify({ video, query: 'Who?' })],
    { env: rig.stack.env },
  );
  const { result } = JSON.parse(stdout);
  expect(result).toMatchObject({ engine: 'server', answered: false });
  expect((await rig.stack.sonic.runs())[0]).toMatchObject({ run_id: result.run_id, state: 'completed', query: 'Who?' });

  const doctor = await rig.stack.cli('doctor');
  expect(doctor.stdout).toMatch(
    /^ok +Temporal +the embedded server[\s\S]*^ok +Model +stand-in, with a context of 65536/m,
  );
  expect(doctor.stdout).toContain(await toolPath('temporal'));
  const processes = await processesOf(rig.stack);
  expect((await rig.stack.cli('down')).code).toBe(0);
  expect(processes.filter(isAlive)).toEqual([]);
});

it('stops by itself when idle', async () => {
  const idle = await openStack(tempDir(), NO_PERCEPTION, { SONIC_IDLE_SEC: '4' });
  try {
    await idle.sonic.index({ video });
    const processes = await processesOf(idle);
    expect(processes.map(isAlive)).toEqual([true, true, true]);
    await eventually(() => expect(processes.filter(isAlive)).toEqual([]));
  } finally {
    await idle.close();
  }
});

it('says that it waits for a model server that is down, and what doctor finds', async () => {
  const gone = await startStandIn({ respond: () => '' });
  await gone.close();
  const env = { ...rig.stack.env, VLLM_BASE_URL: gone.url };
  const doctor = await spawnCli(['doctor'], env).ended;
  expect(doctor).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(new RegExp(`^problem +Model .*${gone.port}`, 'm')),
  });
  const asking = spawnCli(['ask', video, 'Who?', '--json', '--config', rig.stack.config], env);
  await eventually(() =>
    expect(asking.output.stderr).toMatch(new RegExp(`Waiting for the model server.*${gone.port}`)),
  );
  const back = await startStandIn({ port: gone.port, respond: () => ({ answered: false, statements: [] }) });
  expect(JSON.parse((await asking.ended).stdout).engine).toBe('server');
  await back.close();
});
