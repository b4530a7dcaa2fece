import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { Sonic } from '../../src/client/index.js';
import { readStored, writeStored } from '../../src/store/stored-file.js';
import { untilWorkersSettle } from '../support/model-stack.js';
import { openNamespace } from '../support/namespace.js';
import { mountAsNfs } from '../support/nfs.js';
import { hostNamed, OTHER_MACHINE, preloading } from '../support/preload.js';
import { NO_PERCEPTION, openStack, type Stack, spawnCli } from '../support/stack.js';
import { perceive, questionOf } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { asJsonLines, idsIn, until } from './fixtures.js';

// This process is the login node. The job's processes take themselves for another machine.
const NODE = preloading(hostNamed('node7') + OTHER_MACHINE);
const video = join(tempDir(), 'a.mp4');
let model: Awaited<ReturnType<typeof startStandIn>>;
let [stalled, reached] = [false, false];

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 2, audio: false });
  model = await startStandIn({
    async respond(request) {
      if (questionOf(request) === 'slow') reached = true;
      await until(() => !stalled || questionOf(request) !== 'slow');
      return perceive(request);
    },
  });
});
afterAll(async () => {
  stalled = false;
  await model.close();
});

/** A job whose batch has finished its first row and is stuck in its second. */
async function startJob(service: NodeJS.ProcessEnv = {}) {
  [stalled, reached] = [true, false];
  const folder = tempDir();
  const settings = { ...NO_PERCEPTION, search: { embeddings: false }, model: { vllm_base_url: model.url } };
  const login = await openStack(folder, settings);
  const input = { manifest: join(folder, 'rows.jsonl'), output: join(folder, 'out.jsonl') };
  writeFileSync(input.manifest, asJsonLines(['done', 'slow', 'last'].map((id) => ({ id, video, query: id }))));
  const onNode = (...args: string[]) =>
    spawnCli([...args, '--config', login.config], { ...login.env, ...NODE, ...service });
  const worker = service.TEMPORAL_ADDRESS ? onNode('worker') : undefined;
  onTestFinished(async () => {
    stalled = false;
    worker?.child.kill('SIGKILL');
    if (!worker) await onNode('down').ended;
    await login.close();
  });
  const started = await onNode('batch', input.manifest, '--output', input.output, '--concurrency=1', '--detach').ended;
  expect(started.code, started.stderr).toBe(0);
  await until(() => reached);
  await untilWorkersSettle(login);
  return { login, input, worker, id: started.stdout.trim() };
}
type Job = Awaited<ReturnType<typeof startJob>>;

/** All in the home that the job does not keep changing itself. */
function contentOf({ home }: Stack) {
  const names = readdirSync(home, { recursive: true, encoding: 'utf8' })
    .filter((name) => !/^(logs|workers|cache)\/|\.used$|\.db/.test(name))
    .filter((name) => statSync(join(home, name)).isFile());
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(home, name), 'latin1')]));
}

async function expectShownAndUnharmed(sonic: Sonic, { login, input, id }: Job, advice: RegExp) {
  const before = contentOf(login);
  const { batches, library } = sonic;
  const counts = { total: 3, done: 1, running: 1, pending: 1 };
  expect(await batches.list()).toMatchObject([
    { state: 'running', counts, elsewhere: expect.stringMatching(/^node7/) },
  ]);
  const [{ run_id: row }] = await sonic.runs({ batch: id, state: 'running' });
  expect(await sonic.status(row)).toMatchObject({ state: 'running', query: 'slow' });

  const attempts = [
    () => batches.start({ ...input, query: 'Another default', reasoning: true }),
    ...(['resume', 'pause', 'cancel', 'remove'] as const).map((action) => () => batches[action](id)),
    () => sonic.cancel(row),
    () => sonic.review(row, { decision: 'approve' }),
    () => sonic.result(row),
  ];
  for (const attempt of attempts) {
    const { message } = await attempt().then(
      () => new Error(`Not refused: ${attempt}`),
      (error) => error,
    );
    expect(message).toMatch(/is running on node7.*nothing was changed/);
    expect(message).toMatch(advice);
  }
  await expect(library.remove((await library.list())[0].id)).rejects.toThrow(/still using/);
  expect(contentOf(login)).toEqual(before);
}

test("a job's batch on its embedded server is shown and left alone, and is resumed here once the job has died", async () => {
  const job = await startJob();
  const { login, input, id } = job;
  const { sonic, state } = login;
  mountAsNfs(login.home).staleHandles = 'alternately';
  await expectShownAndUnharmed(sonic, job, /srun --jobid/);

  const namespace = await openNamespace();
  const onService = await Sonic.open({ config: login.config, env: { ...login.env, ...namespace.env } });
  onTestFinished(async () => void (await Promise.all([onService.close(), namespace.close()])));
  await expectShownAndUnharmed(onService, job, /on node7 without TEMPORAL_ADDRESS/);

  const before = contentOf(login);
  const { operations } = sonic;
  for (const attempt of [() => operations.warm(), () => operations.up(), () => operations.down()])
    await expect(attempt()).rejects.toThrow(/node7 is running/);
  expect((await login.cli('batch', 'status', id)).stdout).toMatch(/\(running\): 1 of 3 done.*\nIt runs on node7/);
  expect(contentOf(login)).toEqual(before);

  const server = (await state.server())!;
  const [[queue, worker]] = await state.workers();
  for (const own of [server.keeper, server.temporal, worker.process]) process.kill(own!.pid, 'SIGKILL');
  await until(() => {
    for (const name of ['keeper', queue]) utimesSync(join(state.folder, `${name}.used`), 1, 1);
    return sonic.batches.status(id).then(({ state }) => state === 'stopped');
  });
  // A server that was started here, just to look, would keep the requeued job out.
  await sonic.runs();
  expect(await state.server()).toEqual(server);

  stalled = false;
  expect((await login.cli('batch', 'resume', id)).code).toBe(0);
  expect(idsIn(input.output)).toEqual(['done', 'last', 'slow']);
});

test("a job's batch on a service is left alone and followed over NFS, and shows as stopped once its worker is silent", async () => {
  const namespace = await openNamespace();
  onTestFinished(() => namespace.close());
  const job = await startJob(namespace.env);
  const { login, id, worker } = job;
  const { batches } = login.sonic;
  const nfs = mountAsNfs(login.home);
  nfs.staleHandles = 'alternately';
  await expectShownAndUnharmed(login.sonic, job, new RegExp(`TEMPORAL_ADDRESS=${namespace.env.TEMPORAL_ADDRESS}`));

  worker!.child.kill('SIGSTOP');
  const presence = join(login.home, 'workers', readdirSync(join(login.home, 'workers')).sort().at(-1)!);
  const last = await readStored(presence, z.looseObject({}));
  await writeStored(presence, { ...last, seenMs: Date.now() - 31_000 });
  expect(await batches.status(id)).toMatchObject({ state: 'stopped', counts: { done: 1 } });
  await writeStored(presence, { ...last, seenMs: Date.now() });
  worker!.child.kill('SIGCONT');

  const errorsBefore = nfs.staleErrors;
  const onProgress = () => {
    stalled = false;
  };
  expect(await batches.wait(id, { onProgress })).toMatchObject({ state: 'completed', counts: { done: 3 } });
  expect(nfs.staleErrors).toBeGreaterThan(errorsBefore);
  expect(await login.state.server()).toBeUndefined();
});

test("the output of a job's batch is refused to a command that has another home", async () => {
  const folder = tempDir();
  const input = { rows: [{ video, query: 'Why?' }], output: join(folder, 'out.jsonl') };
  const namespace = await openNamespace();
  const [job, login] = await Promise.all(
    [`${input.output}.sonic`, join(folder, 'home')].map((home) =>
      Sonic.open({ home, env: namespace.env, settings: { model: { engine: 'local' } } }),
    ),
  );
  onTestFinished(async () => void (await Promise.all([job.close(), login.close(), namespace.close()])));
  const id = await job.batches.start(input);
  await expect(login.batches.start(input)).rejects.toThrow(/unfinished batch in .*out\.jsonl\.sonic.*Set SONIC_HOME/);
  expect([await login.batches.list(), await job.batches.start(input)]).toEqual([[], id]);
});
