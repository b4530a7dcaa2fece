import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { CancelledFailure } from '@temporalio/activity';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { batchStoreOf } from '../../src/batch/batch-stores.js';
import { readLines } from '../batch/fixtures.js';
import { madeUpResult } from '../batch/made-up-result.js';
import { eventually } from '../model/fixtures.js';
import { openNamespace } from '../support/namespace.js';
import { tempDir } from '../support/temp.js';
import { final, openActivities } from './activities.js';

let temporal: Awaited<ReturnType<typeof openNamespace>>;
beforeAll(async () => {
  temporal = await openNamespace();
});
afterAll(() => temporal.close());

const FAIL_WORKFLOW = 5;

/** A batch of three rows. No worker polls, so a row's run stays open until the test ends it. */
async function planned() {
  const info = { taskQueue: 'sonic', workflowExecution: { workflowId: randomUUID(), runId: 'first' } };
  const worker = await openActivities({}, { info, client: temporal.client });
  const output = join(tempDir(), 'rows.jsonl');
  const rows = ['a', 'b', 'c'].map((id) => ({ id, video: `/media/${id}.mp4` }));
  const { batch } = await worker.run('planBatch', { input: { rows, output, query: 'Why?' } });
  const [a, b, c] = (await worker.run('nextRows', { batch, busy: [] })).map(({ key }) => key);
  const batchStore = batchStoreOf(worker.store, batch);
  const startRow = async (workflowId: string, taskQueue = 'sonic') => {
    await batchStore.files.markOpen(workflowId, 'running');
    return temporal.client.workflow.start('analyze', { workflowId, taskQueue });
  };
  return { ...worker, batch, batchStore, output, keys: { a, b, c }, startRow };
}

it('planBatch is not tried again for bad input', async () => {
  const planning = (await openActivities()).run('planBatch', { input: { query: 'Why?' } });
  await expect(planning).rejects.toMatchObject(final('InputError', /one of "manifest", "folder" and "rows"/));
});

it('record writes a row once, however often it is tried, and nextRows then leaves it out', async () => {
  const { run, batch, keys, output } = await planned();
  const record = {
    ...{ run_id: keys.a, batch, kind: 'ask', state: 'completed', name: 'a.mp4', task_queue: 'sonic' },
    ...{ started_at: '2030-01-01', steps: [], input: {}, result: madeUpResult(keys.a, 'Because.') },
  };
  for (const _ of [1, 2]) await run('record', { record });
  expect(readLines(output)).toMatchObject([{ id: 'a', response: 'Because.' }]);
  expect(await run('nextRows', { batch, busy: [keys.b] })).toMatchObject([{ id: 'c' }]);
});

it('openBatch keeps a row that is at work, and frees one that Temporal lost and one under old settings', async () => {
  const { run, batch, batchStore, keys, startRow } = await planned();
  await startRow(keys.a);
  await batchStore.files.markOpen(keys.b, 'running');
  const moved = await startRow(keys.c, 'old-settings');
  expect(await run('openBatch', { batch, paused: false })).toMatchObject({ running: [keys.a] });
  expect((await batchStore.status()).counts).toMatchObject({ running: 1, pending: 2 });
  expect((await moved.describe()).status.name).toBe('TERMINATED');
});

describe('settleRow', () => {
  it('heartbeats while it waits, and leaves the row at work when it is cancelled', async () => {
    const { start, batch, keys, startRow } = await planned();
    const row = await startRow(keys.a);
    const { beats, ended, cancel } = start('settleRow', { batch, key: keys.a });
    await eventually(() => expect(beats).not.toEqual([]));
    cancel();
    await expect(ended).rejects.toBeInstanceOf(CancelledFailure);
    expect((await row.describe()).status.name).toBe('RUNNING');
  });

  it('stores the end of a run that was terminated', async () => {
    const { run, batch, keys, startRow, output } = await planned();
    const row = await startRow(keys.a);
    await Promise.all([run('settleRow', { batch, key: keys.a }), row.terminate()]);
    expect(readLines(output)).toMatchObject([{ id: 'a', error: 'The run was cancelled.' }]);
  });

  it.each([
    ['stops the batch for a full disk', false],
    ['lets a row run again that met a full disk before the batch was resumed', true],
  ])('%s', async (_, resumed) => {
    const { run, batch, keys, startRow, batchStore } = await planned();
    const { client } = temporal;
    const request = { namespace: client.options.namespace };
    await startRow(keys.a, keys.a);
    const { taskToken } = await client.withDeadline(Date.now() + 60_000, () =>
      client.workflowService.pollWorkflowTaskQueue({ ...request, taskQueue: { name: keys.a } }),
    );
    const failure = { message: 'The disk is full.', applicationFailureInfo: { type: 'SetupError' } };
    const commands = [{ commandType: FAIL_WORKFLOW, failWorkflowExecutionCommandAttributes: { failure } }];
    await client.workflowService.respondWorkflowTaskCompleted({ ...request, taskToken, commands });
    if (resumed) await batchStore.resume('sonic', undefined);
    const error = await run('settleRow', { batch, key: keys.a }).catch((thrown) => thrown);
    expect(error?.message).toBe(resumed ? undefined : failure.message);
    expect((await batchStore.status()).counts).toMatchObject({ pending: 3, failed: 0 });
  });

  it('stores the failure of a run that timed out', async () => {
    const { run, batch, keys, output } = await planned();
    const options = { workflowId: keys.a, taskQueue: 'sonic', workflowExecutionTimeout: 1 };
    await temporal.client.workflow.start('analyze', options);
    await run('settleRow', { batch, key: keys.a });
    expect(readLines(output)).toMatchObject([{ id: 'a', error: expect.stringContaining('timed out') }]);
  });
});

it('closeBatch stops the rows at work without failing them, however often it is tried', async () => {
  const { run, batch, keys, startRow, output } = await planned();
  const row = await startRow(keys.a, 'old-settings');
  for (const _ of [1, 2]) {
    const status = await run('closeBatch', { batch, halt: { state: 'cancelled' }, busy: [keys.a] });
    expect(status).toMatchObject({ state: 'cancelled', counts: { pending: 3, failed: 0 } });
  }
  expect((await row.describe()).status.name).toBe('TERMINATED');
  expect(readLines(output)).toEqual([]);
});
