import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { CancelledFailure } from '@temporalio/activity';
import { describe, expect, it } from 'vitest';
import { Thread } from '../../src/store/threads.js';
import { madeUpResult } from '../batch/made-up-result.js';
import { eventually, gate, serve } from '../model/fixtures.js';
import { addRecording, said } from '../search/library.js';
import { MEETING } from '../support/model-stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { final, openActivities } from './activities.js';

const ROOF = 'The committee approved the budget for the roof.';

/** Activities with an indexed recording, and the context for a question about it. */
async function planned(query: string, url?: string) {
  const worker = await openActivities(url ? { model: { vllm_base_url: url } } : {});
  const passages = MEETING.map(([start, text]) => said(start, start + 4, text));
  const index = await addRecording(worker.store, 'meeting', passages);
  const { recording } = (await worker.store.entry(index.recordingId))!;
  const report = await worker.run('plan', { request: { query }, recording });
  return { ...worker, recording, report, context: { ...report.plan, recording, index } };
}

describe.each([
  ['local', 0],
  ['server', 1],
])('under the %s engine', (engine, callsEach) => {
  async function asked(query: string) {
    const server = await serve({ respond: perceive });
    return { server, ...(await planned(query, engine === 'server' ? server.url : undefined)) };
  }

  it('plan records what the engine can do', async () => {
    const { report } = await asked('Which budget?');
    expect(report.plan).toMatchObject({ engine, abilities: { write: engine === 'server' } });
    expect(report.warning_codes).toEqual(engine === 'local' ? ['no_model'] : []);
  });

  it('reason drafts a cited answer, and reflect checks and scores it', async () => {
    const { run, context, server } = await asked('Which budget was approved?');
    const { draft } = await run('reason', { ...context, task: 'answer' });
    const [statement] = draft.statements;
    expect(statement.citation).toMatchObject({ start: 5, end: 9, quote: ROOF, verified: true });
    const checked = await run('reflect', { ...context, task: 'claim', statement });
    expect(checked).toMatchObject({ refuted: false, statement: { citation: statement.citation } });
    const { scores } = await run('reflect', { ...context, task: 'score', draft });
    expect(scores?.accuracy).toBe(engine === 'server' ? 9 : undefined);
    expect(server.requests).toHaveLength(3 * callsEach);
  });

  it("remember folds a thread's old turns once, however often it is tried", async () => {
    const { run, store, recording, server } = await asked('Which budget?');
    const thread = new Thread(store, recording.id, 'a');
    for (let i = 1; i <= 7; i++) await thread.add(`run${i}`, `2030-01-0${i}`, { query: `Q${i}?`, response: 'Yes.' });
    for (const _ of [1, 2]) await run('remember', { thread: 'a', recordingId: recording.id });
    const summary = engine === 'server' ? 'They asked 3 things.' : 'Asked: Q1? Asked: Q2? Asked: Q3?';
    expect(await thread.recall()).toMatchObject({ summary, summarized: 3, turns: { length: 4 } });
    expect(server.requests).toHaveLength(callsEach);
  });
});

describe('reason', () => {
  it('heartbeats while the model writes, and stops when it is cancelled', async () => {
    const server = await serve({ respond: () => gate().opened.then(() => '') });
    const { start, context } = await planned('Which budget?', server.url);
    const { beats, ended, cancel } = start('reason', { ...context, task: 'answer' });
    await eventually(() => expect([server.requests.length, beats.length > 0]).toEqual([1, true]));
    cancel();
    await expect(ended).rejects.toBeInstanceOf(CancelledFailure);
  });

  it('never falls back to quoting when its run needs a model that the worker lacks', async () => {
    const { run, context } = await planned('Which budget?');
    const answering = run('reason', { ...context, engine: 'server', task: 'answer' });
    await expect(answering).rejects.toMatchObject(final('SonicError', /needs a model/));
  });

  it('lets a run that release 1.0 began pass on to its answer, without a call', async () => {
    const server = await serve();
    const { run, context } = await planned('Which budget?', server.url);
    for (const task of ['understand', 'approach'])
      expect(await run('reason', { ...context, task })).toEqual({ thought: '' });
    expect((await run('reason', { ...context, task: 'decide' })).move.action).toBe('answer');
    expect(server.requests).toEqual([]);
  });

  it('turns a step that the run can do without into a warning', async () => {
    const { run, context } = await planned('Which budget?', (await serve({ respond: () => 'Not JSON.' })).url);
    expect(await run('reason', { ...context, task: 'decompose' })).toMatchObject({
      parts: [{ step: { query: 'Which budget?' } }],
      warning_codes: ['step_failed'],
    });
  });
});

it('consult finds passages by their words, and outline tiles the range', async () => {
  const { run, context } = await planned('Summarise it.', (await serve()).url);
  const { move } = await run('consult', { ...context, move: { thought: '', action: 'search', text: 'van decision' } });
  expect(move.hits[0]).toEqual({ start: 40, end: 44 });
  const pieces = (await run('outline', context)).chapters.flat();
  expect([...pieces.map(({ start }) => start), 54]).toEqual([0, ...pieces.map(({ end }) => end)]);
});

describe('a run in the store', () => {
  const result = madeUpResult('run', ROOF);
  const record = {
    ...{ run_id: 'run', kind: 'ask', state: 'completed', name: 'a.mp4', query: 'Which budget?', thread: 'a' },
    ...{ task_queue: 'sonic', started_at: '2030-01-01', ended_at: '2030-01-02', steps: [], input: {}, result },
  };

  it('is one turn of its thread, however often record is tried', async () => {
    const { run, runs, store } = await openActivities();
    for (const _ of [1, 2]) await run('record', { record });
    expect(await runs.read('run')).toEqual(record);
    const { turns } = await new Thread(store, result.recording_id, 'a').recall();
    expect(turns).toEqual([{ query: 'Which budget?', response: ROOF, span: { start: 61, end: 65 } }]);
  });

  it('loses its scratch files to cleanup, which can be tried again', async () => {
    const { run, runs, store } = await openActivities();
    await runs.writeStream('run', 'The comm');
    for (const _ of [1, 2]) await run('cleanup', { recordingId: result.recording_id });
    expect(existsSync(join(store.home, 'scratch/run'))).toBe(false);
  });

  it('must exist to be restored, and is not waited for', async () => {
    const restoring = (await openActivities()).run('restore', { request: {}, fork: { run: 'gone', from: 1 } });
    await expect(restoring).rejects.toMatchObject(final('NotFoundError', /no run gone/));
  });
});
