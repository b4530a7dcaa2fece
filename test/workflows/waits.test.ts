import { expect, it, onTestFinished } from 'vitest';
import { Sonic } from '../../src/client/index.js';
import { isAlive } from '../../src/process/liveness.js';
import { eventually, useModelStack } from '../support/model-stack.js';
import { spawnCli } from '../support/stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';

const rig = useModelStack({ temporal_index: { max_parallel: 2 }, search: { embeddings: false } });
const never = new Promise(() => {});
const query = 'What do the blocks do?';
const shown = async (runId: string) => (await rig.stack.cli('show', runId)).stdout;

/** Plays a worker that cannot run a workflow: it fails the next two tasks of the queue's own. */
async function failTasks(queue: string) {
  const client = await rig.stack.temporal();
  const { workflowService } = client;
  for (let failed = 0; failed < 2; ) {
    const request = { namespace: 'default', identity: 'broken' };
    const { taskToken } = await client.withDeadline(Date.now() + 60_000, () =>
      workflowService.pollWorkflowTaskQueue({ ...request, taskQueue: { name: queue } }),
    );
    if (taskToken.length === 0) continue;
    await workflowService.respondWorkflowTaskFailed({ ...request, taskToken, failure: { message: 'No such step' } });
    failed += 1;
  }
}

it('names the run whose index it waits for, and an earlier question of its thread, which it outlives', async () => {
  const { sonic } = rig.stack;
  const video = await rig.video('shared.mp4', { durationSec: 181 });
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  rig.script = () => opened;
  const first = await sonic.start({ video, query }, { thread: 'notes' });
  await eventually(() => expect(rig.calls()).toHaveLength(2));
  const [joiner, second] = [
    await sonic.start({ video, query }),
    await sonic.start({ video, query }, { thread: 'notes' }),
  ];
  await eventually(async () =>
    expect(await shown(joiner)).toContain(`in run ${first}; cancel that, and this run takes over`),
  );
  await eventually(async () =>
    expect(await shown(second)).toContain('Waiting for an earlier question in the thread "notes"'),
  );

  const temporal = await rig.stack.temporal();
  const { parentExecution } = await temporal.workflow.getHandle(second).describe();
  await temporal.workflow.getHandle(parentExecution!.workflowId!).terminate();
  open();
  for (const runId of [first, joiner, second]) expect(await sonic.result(runId)).toMatchObject({ answered: true });
  expect(rig.calls()).toHaveLength(6);
});

it("gives in a batch's status what its rows wait for", async () => {
  const { sonic, cli } = rig.stack;
  const video = await rig.video('rows.mp4', { durationSec: 184 });
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  rig.script = () => opened;
  const indexing = await sonic.startIndex({ video });
  await eventually(() => expect(rig.calls()).toHaveLength(2));
  const id = await sonic.batches.start({ rows: [{ video, query }] });
  await eventually(async () => expect((await cli('batch', 'status', id)).stdout).toContain(`in run ${indexing}`));
  expect((await cli('show', id)).stderr).toContain('sonic batch status');
  open();
  await sonic.batches.wait(id);
  expect((await sonic.batches.progress(id)).notice).toBeUndefined();
});

it('finishes an interrupted index under another URL, though the first queue has no worker', async () => {
  const video = await rig.video('moved.mp4', { durationSec: 182 });
  rig.script = () => (rig.calls().length > 2 ? never : undefined);
  const interrupted = await rig.stack.sonic.startIndex({ video });
  await eventually(() => expect(rig.calls()).toHaveLength(4));
  const [worker] = (await rig.stack.state.workers()).values();
  await eventually(async () => expect((await rig.stack.sonic.status(interrupted)).progress?.done).toBe(2));
  process.kill(worker!.process!.pid, 'SIGKILL');

  const other = await startStandIn({ respond: perceive });
  onTestFinished(() => other.close());
  const settings = { model: { vllm_base_url: other.url } };
  const moved = await Sonic.open({ config: rig.stack.config, env: rig.stack.env, settings });
  onTestFinished(() => moved.close());
  expect(await moved.ask({ video, query })).toMatchObject({ answered: true, evidence: { windows: 6 } });
  expect(other.requests.filter(({ schemaName }) => !schemaName)).toHaveLength(4);

  // Its captions died with their worker, and now time out.
  await (await rig.stack.temporal()).workflow.getHandle(interrupted).cancel();
  await expect(moved.result(interrupted)).rejects.toThrow('was cancelled');
});

it('sends the model nothing when an interrupted run is only looked at, or cancelled', async () => {
  const { sonic, state, cli } = rig.stack;
  rig.script = () => never;
  const runId = await sonic.startIndex({ video: await rig.video('forgotten.mp4', { durationSec: 183 }) });
  await eventually(() => expect(rig.calls()).toHaveLength(2));
  const workerOf = async () => (await state.worker((await sonic.runs())[0]!.task_queue))!.process;
  process.kill((await workerOf())!.pid, 'SIGKILL');
  await eventually(async () => expect(isAlive(await workerOf())).toBe(false));
  expect(await shown(runId)).toContain(`It was interrupted, and has no worker. \`sonic show ${runId} --wait\``);
  expect((await cli('cancel', runId)).stdout).toContain('The run is cancelled.');
  expect([rig.calls().length, isAlive(await workerOf())]).toEqual([2, false]);
});

it('says that a queue has no worker, then why its worker fails, and ends such a run by force', async () => {
  await rig.stack.sonic.operations.warm();
  const temporal = await rig.stack.temporal();
  await temporal.workflow.start('analyze', { workflowId: 'stuck', taskQueue: 'sonic', args: [{}] });
  expect(await shown('stuck')).toContain('No worker is polling the task queue "sonic". Start one with `sonic up`.');
  await failTasks('sonic');
  expect(await shown('stuck')).toMatch(/keeps failing on this run \(No such step\).*sonic cancel stuck --force/);
  expect((await rig.stack.cli('cancel', 'stuck', '--force')).stdout).toContain('The run is cancelled.');
});

it("answers a thread's question although its workflow's tasks have just failed, as they do on a busy machine", async () => {
  await rig.stack.sonic.operations.warm();
  const address = `127.0.0.1:${(await rig.stack.state.server())!.port}`;
  const video = await rig.video('short.mp4', { durationSec: 5 });
  const client = (args: string[]) =>
    spawnCli([...args, '--config', rig.stack.config], { ...rig.stack.env, TEMPORAL_ADDRESS: address });
  const asking = client(['ask', video, query, '--thread', 'busy', '--json']);
  onTestFinished(() => void asking.child.kill('SIGKILL'));
  await eventually(() => expect(asking.output.stderr).toContain('No worker is polling'));
  await failTasks('sonic');
  await eventually(() => expect(asking.output.stderr).toContain('has failed or is overloaded'));
  const worker = client(['worker']);
  onTestFinished(() => void worker.child.kill('SIGKILL'));
  expect(await asking.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('"response"') });
});
