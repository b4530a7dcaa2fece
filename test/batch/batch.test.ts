import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import { endProcess } from '../../src/process/liveness.js';
import { Store } from '../../src/store/store.js';
import { keepHistories } from '../support/histories.js';
import { NO_PERCEPTION, openStack, type Stack, spawnCli } from '../support/stack.js';
import { perceive, questionOf } from '../support/stand-in-agent.js';
import { replay, startStandIn } from '../support/stand-in-server.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { asJsonLines, idsIn, readLines, until } from './fixtures.js';

const folder = tempDir();
const video = join(folder, 'a.mp4');
let stack: Stack;
let model: Awaited<ReturnType<typeof startStandIn>>;
let asked: string[];
/** While it is set, the model keeps questions with "slow" in them waiting. */
let stalled = false;
let refusing = false;

async function respond(request) {
  if (refusing) return replay('wrong-api-key');
  asked.push(questionOf(request));
  await until(() => !stalled || !questionOf(request).includes('slow'));
  return perceive(request);
}

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 2, audio: false });
  model = await startStandIn({ respond });
  stack = await openStack(folder, {
    ...NO_PERCEPTION,
    search: { embeddings: false },
    model: { vllm_base_url: model.url },
  });
});
beforeEach(() => {
  [asked, stalled, refusing] = [[], false, false];
});
afterAll(async () => {
  stalled = false;
  await stack.close();
  await model.close();
});

const rowsNamed = (...ids) => ids.map((id) => ({ id, video, query: id }));
const countsOf = async (id) => (await stack.sonic.batches.status(id)).counts;

function manifestOf(name, rows) {
  const [manifest, output] = [join(folder, `${name}.jsonl`), join(folder, `${name}-out.jsonl`)];
  writeFileSync(manifest, asJsonLines(rows));
  return { manifest, output, args: ['batch', manifest, '--output', output, '--json'] };
}

test('a bad row fails alone; the same command runs only new rows, and --retry-failed the failed ones', async () => {
  const rows = [...rowsNamed('one'), { id: 'late', video: 'late.mp4', query: 'late' }];
  const { args, output } = manifestOf('grow', rows);
  const first = await stack.cli(...args);
  expect(first.code).toBe(1);
  expect(JSON.parse(first.stdout)).toMatchObject({ state: 'completed', counts: { total: 2, done: 1, failed: 1 } });
  expect(readLines(output).find(({ id }) => id === 'late').error).toMatch(/late\.mp4 does not exist/);

  copyFileSync(video, join(folder, 'late.mp4'));
  manifestOf('grow', [...rowsNamed('new'), ...rows]);
  expect((await stack.cli(...args)).code).toBe(1);
  expect(asked).toEqual(['one', 'new']);
  expect((await stack.cli(...args, '--retry-failed')).code).toBe(0);
  expect(asked).toEqual(['one', 'new', 'late']);
  expect(readLines(output).map(({ id, error, engine }) => [id, error, engine])).toEqual(
    asked.map((id) => [id, undefined, 'server']),
  );
});

test('a row that waits for review frees its slot, and is written when it is decided, with no command watching', async () => {
  const { args, output } = manifestOf('review', [{ ...rowsNamed('held')[0], review: 'always' }, ...rowsNamed('free')]);
  const { code, stdout } = await stack.cli(...args, '--concurrency', '1');
  expect([code, idsIn(output)]).toEqual([3, ['free']]);
  const { batch_id: id } = JSON.parse(stdout);
  expect((await stack.cli(...args)).code).toBe(3);

  const [held] = (await stack.sonic.batches.rows(id, { state: 'waiting' })).rows;
  await stack.sonic.review(held!.run_id!, { decision: 'edit', response: 'As it should read.' });
  await until(async () => (await stack.sonic.batches.status(id)).state === 'completed');
  expect(readLines(output)).toMatchObject([{ id: 'free' }, { id: 'held', response: 'As it should read.' }]);
  expect(asked).toEqual(['held', 'free']);
});

test("a batch's workflow is open until its last row is decided, and Temporal shows what waits and what failed", async () => {
  const held = rowsNamed('approved', 'terminated').map((row) => ({ ...row, review: 'always' }));
  const { manifest, output } = manifestOf('shown', [...held, { id: 'no_file', video: 'gone.mp4', query: 'Why?' }]);
  const id = await stack.sonic.batches.start({ manifest, output });
  expect((await stack.sonic.batches.wait(id)).state).toBe('waiting');
  const { workflow } = await stack.temporal();
  const batch = workflow.getHandle(id);
  const page = async () => (await batch.query<any>('__temporal_workflow_metadata')).currentDetails;
  const listed = async () => {
    const runs: string[] = [];
    const query = `WorkflowType = "awaitingReview" AND ExecutionStatus = "Running" AND WorkflowId STARTS_WITH "${id}"`;
    for await (const { parentExecution } of workflow.list({ query })) runs.push(parentExecution!.workflowId!);
    return runs.sort();
  };
  const [approved, terminated] = (await stack.sonic.batches.rows(id)).rows.map(({ run_id }) => run_id!);
  await until(async () => (await page()).includes('0 of 3 done, 1 failed, 2 waiting') && (await listed()).length === 2);
  expect(await listed()).toEqual([approved, terminated].sort());
  expect(await page()).toMatch(/Source:.*shown\.jsonl.*no\\_file: .*gone\.mp4 does not exist/s);

  await workflow.getHandle(`${approved}-review-1`).signal('review', { decision: 'approve' });
  await until(async () => (await page()).includes('1 of 3 done, 1 failed, 1 waiting') && (await listed()).length === 1);
  expect((await batch.describe()).status.name).toBe('RUNNING');
  await workflow.getHandle(terminated).terminate();
  expect(await batch.result()).toMatchObject({
    state: 'completed',
    source: manifest,
    counts: { done: 1, failed: 2 },
    failures: [{ id: 'terminated' }, { id: 'no_file' }],
  });
  await until(async () => (await listed()).length === 0);
  await keepHistories(stack, 'decided', id, /-review-1$/);
});

test('a batch that only waits can be cancelled, and a run outlives its entry in the list of waiting runs', async () => {
  const { batches } = stack.sonic;
  const id = await batches.start({ rows: rowsNamed('kept', 'dropped'), review: 'always' });
  await batches.wait(id);
  const [{ run_id: kept }] = (await batches.rows(id)).rows;
  await (await stack.temporal()).workflow.getHandle(`${kept}-review-1`).terminate();
  await stack.sonic.review(kept!, { decision: 'approve' });
  await stack.sonic.result(kept!);
  expect(await batches.cancel(id)).toMatchObject({ state: 'cancelled', counts: { done: 1, pending: 1, waiting: 0 } });
});

test('a workflow that waits for reviews lets go of a batch that has been resumed on another Temporal', async () => {
  const id = await stack.sonic.batches.start({ rows: rowsNamed('moved'), review: 'always' });
  await stack.sonic.batches.wait(id);
  const batchStore = batchStoreOf(new Store(stack.home), id);
  const moved = await batchStore.resume('sonic', undefined);
  await (await stack.temporal()).workflow.getHandle(id).result();
  expect(await batchStore.record()).toEqual(moved);
  await stack.sonic.cancel((await stack.sonic.batches.rows(id)).rows[0].run_id!);
  await until(async () => (await countsOf(id)).waiting === 0);
});

test('rows in memory need no file, keep to the concurrency, and can be paused, resumed and paged', async () => {
  const { batches } = stack.sonic;
  stalled = true;
  const id = await batches.start({ rows: rowsNamed('slow 1', 'slow 2', 'third'), concurrency: 2 });
  await until(() => asked.length === 2);
  expect(await batches.pause(id)).toMatchObject({ state: 'paused', counts: { running: 2, pending: 1 } });
  stalled = false;
  const workflow = (await stack.temporal()).workflow.getHandle(id);
  await until(async () => (await workflow.query<any>('progress')).running.length === 0);
  expect(await batches.status(id)).toMatchObject({ state: 'paused', counts: { done: 2, pending: 1 } });

  await batches.resume(id);
  expect(await batches.wait(id)).toMatchObject({ state: 'completed', counts: { done: 3 } });
  expect(await batches.rows(id, { limit: 2 })).toMatchObject({
    total: 3,
    next_offset: 2,
    rows: [{ id: 'slow 1' }, { id: 'slow 2' }],
  });
  expect((await batches.rows(id, { offset: 2 })).rows).toMatchObject([{ id: 'third', result: { engine: 'server' } }]);
  expect((await batches.list())[0]!.batch_id).toBe(id);
});

test('cancelling stops rows at work and rows that wait, fails none of them, and can be undone', async () => {
  const { batches } = stack.sonic;
  stalled = true;
  const rows = [{ ...rowsNamed('held')[0], review: 'always' }, ...rowsNamed('slow', 'next')];
  const { manifest, output } = manifestOf('cancel', rows);
  const id = await batches.start({ manifest, output, concurrency: 1 });
  await until(() => asked.includes('slow'));
  expect(await batches.cancel(id)).toMatchObject({ state: 'cancelled', counts: { pending: 3 } });
  expect((await stack.sonic.runs({ batch: id })).map(({ state }) => state)).toEqual(['cancelled', 'cancelled']);
  expect((await (await stack.temporal()).workflow.getHandle(id).describe()).status.name).toBe('CANCELLED');

  stalled = false;
  expect((await stack.cli('batch', 'resume', id)).code).toBe(3);
  expect(idsIn(output)).toEqual(['next', 'slow']);
  manifestOf('cancel', rows.slice(1));
  expect(await batches.wait(await batches.start({ manifest, output }))).toMatchObject({ state: 'completed' });
  expect(await stack.sonic.reviews()).toEqual([]);
});

test('a row whose run is cancelled or terminated fails alone', async () => {
  const { batches } = stack.sonic;
  stalled = true;
  const id = await batches.start({ rows: rowsNamed('slow 1', 'slow 2', 'fine') });
  await until(() => asked.length === 3);
  const [first, second] = (await batches.rows(id)).rows;
  await stack.sonic.cancel(first!.run_id!);
  await (await stack.temporal()).workflow.getHandle(second!.run_id!).terminate();
  expect(await batches.wait(id)).toMatchObject({ state: 'completed', counts: { done: 1, failed: 2 } });
});

test('a wrong key stops the batch with its reason and fails no row', async () => {
  refusing = true;
  const { args, output } = manifestOf('key', rowsNamed('a', 'b', 'c'));
  const { code, stdout, stderr } = await stack.cli(...args, '--concurrency', '2');
  expect(JSON.parse(stdout)).toMatchObject({ state: 'stopped', counts: { pending: 3 } });
  expect([code, readFileSync(output, 'utf8')]).toEqual([1, '']);
  expect(stderr).toMatch(/VLLM_API_KEY/);
  refusing = false;
  expect((await stack.cli(...args)).code).toBe(0);
});

test('an output that is replaced during the batch stops it, and loses no row', async () => {
  const { batches } = stack.sonic;
  stalled = true;
  const { manifest, output } = manifestOf('replaced', rowsNamed('slow', 'next'));
  const id = await batches.start({ manifest, output, concurrency: 1 });
  await until(() => asked.includes('slow'));
  writeFileSync(output, 'My own notes\n');
  stalled = false;
  expect(await batches.wait(id)).toMatchObject({ state: 'stopped', error: expect.stringMatching(/left alone/) });
  expect(readFileSync(output, 'utf8')).toBe('My own notes\n');

  rmSync(output);
  await batches.wait(await batches.start({ manifest, output }));
  expect([asked, idsIn(output)]).toEqual([
    ['slow', 'next'],
    ['next', 'slow'],
  ]);
});

test("a batch resumes after Temporal's database is lost, with its waiting row", async () => {
  stalled = true;
  const rows = [{ ...rowsNamed('held')[0], review: 'always' }, ...rowsNamed('done', 'slow')];
  const { args, output } = manifestOf('lost', rows);
  const { batch_id: id } = JSON.parse((await stack.cli(...args, '--detach', '--concurrency', '1')).stdout);
  await until(() => asked.includes('slow'));
  const server = await stack.state.server();
  const workers = [...(await stack.state.workers()).values()].map((worker) => worker.process);
  for (const own of [server!.keeper, server!.temporal, ...workers]) process.kill(own!.pid, 'SIGKILL');
  await endProcess(server!.temporal, 0);
  rmSync(stack.state.folder, { recursive: true });
  expect(await stack.sonic.batches.status(id)).toMatchObject({ state: 'stopped', counts: { done: 1 } });

  [asked, stalled] = [[], false];
  expect((await stack.sonic.batches.wait(id)).state).toBe('waiting');
  expect([asked, idsIn(output)]).toEqual([
    ['held', 'slow'],
    ['done', 'slow'],
  ]);
});

test('a requeued job resumes on another host, with its model server at another address', async () => {
  stalled = true;
  const { args, output } = manifestOf('requeue', rowsNamed('done', 'slow', 'last'));
  const { batch_id: id } = JSON.parse((await stack.cli(...args, '--detach', '--concurrency', '1')).stdout);
  await until(() => asked.includes('slow'));
  const server = (await stack.state.server())!;
  const [[queue, worker]] = await stack.state.workers();
  for (const own of [server.keeper, server.temporal, worker.process]) process.kill(own!.pid, 'SIGKILL');
  const elsewhere = (own) => ({ ...own, host: 'other-node' });
  await stack.state.saveServer({ ...server, keeper: elsewhere(server.keeper), temporal: elsewhere(server.temporal) });
  await stack.state.saveWorker(queue, { ...worker, process: elsewhere(worker.process) });
  rmSync(join(stack.state.folder, 'keeper.used'));

  const moved = await startStandIn({ respond: perceive });
  try {
    const ended = await spawnCli([...args, '--config', stack.config], { ...stack.env, VLLM_BASE_URL: moved.url }).ended;
    expect(ended.code, ended.stderr).toBe(0);
    expect(moved.requests.map(questionOf)).toEqual(['slow', 'last']);
    expect([idsIn(output), await countsOf(id)]).toMatchObject([['done', 'last', 'slow'], { done: 3 }]);
  } finally {
    await moved.close();
  }
});
