import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ApplicationFailure, activityInfo } from '@temporalio/activity';
import { WithStartWorkflowOperation } from '@temporalio/client';
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { Worker } from '@temporalio/worker';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { NO_USAGE } from '../../src/domain/usage.js';
import { builtFile } from '../../src/files/folders.js';
import { workerLog } from '../../src/worker/log.js';
import { startWorker } from '../../src/worker/worker.js';
import { eventually, MEETING, srtOf } from '../support/model-stack.js';
import { NO_PERCEPTION } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { testServerPath } from '../support/test-server.js';
import { makeTimecodeVideo } from '../support/timecode.js';

// The local engine, on Temporal's time-skipping test server.
const home = tempDir();
const video = join(home, 'meeting.mp4');
let temporal: TestWorkflowEnvironment;
let worker: Awaited<ReturnType<typeof startWorker>>;

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 60 });
  writeFileSync(join(home, 'meeting.srt'), srtOf(MEETING));
  const env = { SONIC_LOG_LEVEL: 'error' };
  workerLog(env);
  temporal = await TestWorkflowEnvironment.createTimeSkipping({
    server: { executable: { type: 'existing-path', path: await testServerPath() } },
  });
  const settings = settingsSchema.parse({ ...NO_PERCEPTION, model: { engine: 'local' } });
  worker = await startWorker({
    home,
    env,
    settings,
    queues: { sonic: settings },
    service: { connection: { address: temporal.address }, namespace: 'default' },
  });
});
afterAll(async () => {
  worker.drain();
  await worker.stopped;
  await temporal.teardown();
});

async function held(workflowId: string, more = {}) {
  const run = await temporal.client.workflow.start('analyze', {
    workflowId,
    taskQueue: 'sonic',
    args: [{ video, query: 'Which budget?', review: 'always', ...more }],
  });
  await eventually(async () => expect(await run.query('progress')).toMatchObject({ state: 'waiting' }));
  return run;
}

it('waits a week for a review, with no activity running', async () => {
  const run = await held('week');
  await temporal.sleep('7 days');
  expect([await run.query<any>('progress').then(({ state }) => state), worker.observer.running]).toEqual([
    'waiting',
    0,
  ]);
  await run.executeUpdate('review', { args: [{ decision: 'approve', by: 'desk 1' }] });
  const result = await run.result();
  expect(result).toMatchObject({ engine: 'local', citations: [{ start: 5 }], review: { decision: 'approved' } });
  expect(result.usage.seconds).toBeGreaterThanOrEqual(7 * 86_400);
});

it('ends unreviewed, never approved, after review.timeout', async () => {
  const run = await held('timeout', { settings: { review: { timeout: '3d' } } });
  await temporal.sleep('4 days');
  expect(await run.result()).toMatchObject({
    review: { decision: 'unreviewed', by: null },
    warnings: expect.arrayContaining([expect.stringMatching(/Nobody reviewed/)]),
    warning_codes: expect.arrayContaining(['person_timed_out']),
  });
});

it('offers another passage after a rejection, without a model', async () => {
  const run = await held('rejected', { query: 'Which month, June or October?' });
  const draft = async () => (await run.query<any>('progress')).hold;
  const first = (await draft()).draft.citations[0].start;
  await run.executeUpdate('review', { args: [{ decision: 'reject', comment: 'Not that one.' }] });
  await eventually(async () => expect((await draft()).round).toBe(2));
  expect([first, (await draft()).draft.citations[0].start].sort()).toEqual([20, 40]);
  await run.executeUpdate('review', { args: ['approve'] });
  await run.result();
});

it('keeps a thread through months of silence', async () => {
  const say = async (query: string) => {
    const startWorkflowOperation = new WithStartWorkflowOperation('conversation', {
      workflowId: 'thread',
      taskQueue: 'sonic',
      args: [{ thread: 'slow' }],
      workflowIdConflictPolicy: 'USE_EXISTING',
    });
    const runId = await temporal.client.workflow.executeUpdateWithStart<any, string, any>('ask', {
      args: [{ video, query }],
      startWorkflowOperation,
    });
    await eventually(async () =>
      expect((await temporal.client.workflow.getHandle(runId).describe()).status.name).toBe('COMPLETED'),
    );
    return temporal.client.workflow.getHandle(runId).result();
  };
  expect((await say('When do the builders arrive?')).citations[0].quote).toContain('Builders');
  await temporal.sleep('120 days');
  expect((await temporal.client.workflow.getHandle('thread').describe()).status.name).toBe('COMPLETED');
  expect((await say('And what did she say after that?')).citations[0].quote).toContain('postponed');
});

it('continues a long index as new, and makes each window once', async () => {
  const layers = ['caption', 'speech'].map((source) => ({
    source,
    key: 'k',
    grid: { durationSec: 13_200, count: 220 },
  }));
  const all = [...Array(220).keys()];
  const [recording, index] = [
    { id: 'long', name: 'long.mp4' },
    { recordingId: 'long', layers },
  ];
  const made: number[] = [];
  const histories = new Set<string>();
  const heard: string[] = [];
  const voices = { key: 'k', speech: layers[1], missing: all };
  const job = { recording, index, missing: { caption: all, speech: all }, voices, parallel: { model: 50, local: 50 } };
  const activities = {
    ...Object.fromEntries(['record', 'embed', 'cleanup'].map((name) => [name, async () => ({})])),
    probe: async () => ({ recording, range: { start: 0, end: 13_200 } }),
    segment: async () => ({ index, workflowId: 'index-long', job: made.length === 0 ? job : undefined }),
    captionSegment: async ({ window }) => {
      made.push(window);
      histories.add(activityInfo().workflowExecution!.runId);
      return { usage: { ...NO_USAGE, model_calls: 1 } };
    },
    transcribeSegment: async ({ window }) => ({ count: heard.push(`words ${window}`) }),
    detectVoices: async ({ window }) => {
      histories.add(activityInfo().workflowExecution!.runId);
      heard.push(`voices ${window}`);
    },
    groupVoices: async () => heard.push('group'),
  };
  const workflowBundle = { codePath: builtFile('workflow-bundle.js') };
  const trivial = await Worker.create({
    connection: temporal.nativeConnection,
    taskQueue: 'trivial',
    workflowBundle,
    activities,
  });
  const { usage } = await trivial.runUntil(
    temporal.client.workflow.execute('indexRecording', { workflowId: 'long', taskQueue: 'trivial', args: [{ video }] }),
  );
  expect(made.sort((a, b) => a - b)).toEqual(all);
  expect([histories.size, usage.model_calls]).toEqual([2, 220]);
  expect([heard.length, new Set(heard).size, heard.at(-1)]).toEqual([441, 441, 'group']);
  expect(all.filter((window) => heard.indexOf(`voices ${window}`) < heard.indexOf(`words ${window}`))).toEqual([]);
});

it("does not stop a resumed batch for a row's earlier failure that Temporal delivers late", async () => {
  const name = 'late-halt';
  const counts = { total: 1, pending: 0, running: 0, waiting: 0, done: 1, failed: 0 };
  const overview = { batch_id: name, state: 'completed', counts, failures: [] };
  let [settles, opens, heard] = [0, 0, () => {}];
  const resumed = new Promise<void>((resolve) => (heard = resolve));
  const activities = {
    surveyBatch: async () => overview,
    closeBatch: async () => overview,
    nextRows: async () => [],
    async openBatch() {
      if (++opens === 2) heard();
      return { concurrency: 1, running: ['row'] };
    },
    async settleRow() {
      if (++settles > 1) return;
      await temporal.client.workflow.getHandle(name).signal('resume');
      await resumed;
      throw ApplicationFailure.nonRetryable('The disk is full.', 'SetupError');
    },
  };
  const workflowBundle = { codePath: builtFile('workflow-bundle.js') };
  const own = await Worker.create({
    connection: temporal.nativeConnection,
    taskQueue: name,
    workflowBundle,
    activities,
  });
  const options = { workflowId: name, taskQueue: name, args: [{ batch: name }] };
  expect(await own.runUntil(temporal.client.workflow.execute('batch', options))).toEqual(overview);
});

/** Indexes `count` captions with activities that store nothing but the set of finished windows. */
async function indexWith(name: string, count: number, caption: (window: number, stored: Set<number>) => object) {
  const layers = [{ source: 'caption', key: 'k', grid: { durationSec: count * 60, count } }];
  const [recording, index] = [
    { id: name, name },
    { recordingId: name, layers },
  ];
  const stored = new Set<number>();
  const activities = {
    ...Object.fromEntries(['record', 'embed', 'cleanup'].map((activity) => [activity, async () => ({})])),
    probe: async () => ({ recording, range: { start: 0, end: count * 60 } }),
    segment: async () => {
      const missing = [...Array(count).keys()].filter((window) => !stored.has(window));
      const job = { recording, index, missing: { caption: missing }, parallel: { model: 50, local: 1 } };
      return { index, workflowId: `index-${name}`, job: missing.length > 0 ? job : undefined };
    },
    captionSegment: async ({ window }) => caption(window, stored),
  };
  const workflowBundle = { codePath: builtFile('workflow-bundle.js') };
  const own = await Worker.create({
    connection: temporal.nativeConnection,
    taskQueue: name,
    workflowBundle,
    activities,
  });
  return own.runUntil(
    temporal.client.workflow.execute('indexRecording', { workflowId: name, taskQueue: name, args: [{ video }] }),
  );
}

it('goes on once a window that was stored shows, as it may not at first on a shared disk', async () => {
  let tries = 0;
  const { evidence } = await indexWith('late', 3, (window, stored) => {
    if (window !== 1 || ++tries === 3) stored.add(window);
    return {};
  });
  expect([tries, evidence.unread_windows]).toEqual([3, []]);
});

it('never takes an index for whole while a window that was made is not in the store', async () => {
  const indexing = indexWith('lost', 3, (window, stored) => (window === 1 ? {} : { size: stored.add(window).size }));
  const { cause } = await indexing.catch((error) => error);
  expect(cause).toMatchObject({ type: 'SetupError', message: expect.stringMatching(/not whole.*lacks 1 of/) });
});

it('lists a hundred unread windows and counts the rest, whatever the length of their reasons', async () => {
  let tries = 0;
  const result = await indexWith('unread', 110, (window) => {
    tries += 1;
    const unread = { start: window * 60, end: window * 60 + 60, reason: 'No. '.repeat(6000) };
    return { evidence: { unread_windows: [unread] } };
  });
  expect([tries, result.evidence.unread_windows.length]).toEqual([220, 100]);
  expect(result.evidence.not_listed).toEqual({ unread_windows: 10, reduced_requests: 0 });
  expect(result.warnings.join()).toContain('nor 10 further windows');
  expect(JSON.stringify(result).length).toBeLessThan(100_000);
});

it.each([
  [{ query: 'Why?' }, /name a recording/],
  [{ video, query: 'Why?', vllm_base_url: 'http://127.0.0.1:1' }, /Unrecognized key: "vllm_base_url"/],
  [{ video: join(home, 'gone.mp4'), query: 'Why?' }, /gone\.mp4 does not exist/],
  [null, /expected object/],
])('fails at once on the bad input %j', async (input, message) => {
  const run = await temporal.client.workflow.start('analyze', {
    workflowId: `bad ${message.source}`,
    taskQueue: 'sonic',
    args: [input],
  });
  await eventually(async () => expect((await run.describe()).status.name).toBe('FAILED'));
  const { cause } = await run.result().catch((error) => error);
  expect(cause.cause ?? cause).toMatchObject({
    type: 'InputError',
    nonRetryable: true,
    message: expect.stringMatching(message),
  });
});
