import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { temporal } from '@temporalio/proto';
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, onTestFinished, test } from 'vitest';
import { createActivities } from '../../activities/index.js';
import { toolPath } from '../../src/assets/tools.js';
import { allBatchStores } from '../../src/batch/batch-stores.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { Runs } from '../../src/store/runs.js';
import { Store } from '../../src/store/store.js';
import { tempDir } from '../support/temp.js';
import { asJsonLines, idsIn, until } from './fixtures.js';

const ROWS = Number(process.env.SONIC_BATCH_ROWS ?? 420);
// Where Temporal starts to warn. Its hard limits are 51,200 events, 50 MiB and 2 MiB.
const [MOST_EVENTS, MOST_HISTORY_BYTES, MOST_PAYLOAD_BYTES] = [10_240, 10 * 2 ** 20, 512 * 2 ** 10];

test(`${ROWS} rows come out once each, inside Temporal's limits`, { timeout: 300_000 + ROWS * 600 }, async () => {
  const folder = tempDir();
  const [manifest, output] = [join(folder, 'rows.jsonl'), join(folder, 'answers.jsonl')];
  const ids = Array.from({ length: ROWS }, (_, i) => `row ${i}`);
  writeFileSync(manifest, asJsonLines(ids.map((id) => ({ id, video: `${id}.mp4`, query: `What happens in ${id}?` }))));

  Runtime.install({ logger: new DefaultLogger('ERROR'), telemetryOptions: { logging: { filter: 'ERROR' } } });
  const env = await TestWorkflowEnvironment.createLocal({
    server: {
      executable: { type: 'existing-path', path: await toolPath('temporal') },
      extraArgs: ['--dynamic-config-value=frontend.enableServerVersionCheck=false'],
      log: { format: 'json', level: 'never' },
    },
  });
  onTestFinished(() => env.teardown());
  const store = new Store(join(folder, 'home'));
  const dependencies = {
    store,
    settings: settingsSchema.parse({}),
    runs: Object.assign(new Runs(store), { save() {} }),
  };
  const worker = await Worker.create({
    connection: env.nativeConnection,
    taskQueue: 'sonic',
    workflowsPath: fileURLToPath(new URL('trivial-workflows.ts', import.meta.url)),
    activities: createActivities(dependencies as any),
  });
  const args = [{ manifest, output, concurrency: 32 }];
  const handle = await env.client.workflow.start('batch', { workflowId: 'many', taskQueue: 'sonic', args });
  let slowRun = '';
  const status: any = await worker.runUntil(async () => {
    await until(async () => (await allBatchStores(dependencies.store)).length > 0);
    const [batchStore] = await allBatchStores(dependencies.store);
    await until(async () => (await batchStore!.status()).counts.done === ROWS - 1, 1000);
    slowRun = (await batchStore!.files.storedPlan())![0]!.key;
    await env.client.workflow.getHandle(slowRun).signal('go');
    return handle.result();
  });

  expect(status).toMatchObject({ state: 'completed', counts: { total: ROWS, done: ROWS } });
  expect(idsIn(output)).toEqual(ids.toSorted());

  const largest = { events: 0, history_bytes: 0, event_bytes: 0 };
  const carried: string[][] = [];
  let children = 0;
  for (let runId: any = handle.firstExecutionRunId; runId; ) {
    const run = env.client.workflow.getHandle('many', runId);
    const [{ historyLength, historySize }, history] = [await run.describe(), await run.fetchHistory()];
    const events = history.events!;
    const sizes = events.map((event) => temporal.api.history.v1.HistoryEvent.encode(event).finish().length);
    largest.events = Math.max(largest.events, historyLength);
    largest.history_bytes = Math.max(largest.history_bytes, historySize!);
    largest.event_bytes = Math.max(largest.event_bytes, ...sizes);
    children += events.filter((event) => event.childWorkflowExecutionStartedEventAttributes).length;
    const next = events.at(-1)!.workflowExecutionContinuedAsNewEventAttributes;
    if (next) carried.push(JSON.parse(Buffer.from(next.input!.payloads![0]!.data!).toString()).busy);
    runId = next?.newExecutionRunId;
  }
  expect(children).toBe(ROWS);
  expect(carried.length).toBeGreaterThanOrEqual(2);
  // Rows stay at work through a continuation.
  for (const busy of carried) expect(busy).toContain(slowRun);
  expect(largest.events).toBeLessThan(MOST_EVENTS);
  expect(largest.history_bytes).toBeGreaterThan(0);
  expect(largest.history_bytes).toBeLessThan(MOST_HISTORY_BYTES);
  expect(largest.event_bytes).toBeLessThan(MOST_PAYLOAD_BYTES);
  if (process.env.SONIC_BATCH_ROWS)
    process.stdout.write(`${JSON.stringify({ rows: ROWS, continuations: carried.length, largest })}\n`);
});
