import { spawn } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { afterEach, expect, it } from 'vitest';
import { ensureAsset } from '../../src/assets/asset.js';
import { builtFile } from '../../src/files/folders.js';
import { ProcessPool } from '../../src/perception/pool/process-pool.js';
import { downloadedWeights, PERCEPTION_ASSETS } from '../../src/perception/weights/downloads.js';
import { pidExists } from '../../src/process/liveness.js';
import { wordsOf } from '../support/word-errors.js';
import { render, TALK } from './perceive.js';

const runtime = await ensureAsset(PERCEPTION_ASSETS.runtime);
const callOf = async (model, input) => ({
  model,
  input,
  files: { runtime, weights: await downloadedWeights(model, {}) },
});
const call = await callOf('voice_detection', new Float32Array(1024));

let started = [];
subscribe('child_process', ({ process }: any) => started.push(process));
const gone = (child) => expect.poll(() => child.signalCode, { timeout: 60_000 }).toBe('SIGKILL');

let pool: ProcessPool;
afterEach(async () => {
  await pool?.close();
  started = [];
});

it('starts a process for each core when there is work for it, and ends them on closing', async () => {
  pool = new ProcessPool(2);
  await pool.run(call, {});
  expect(started).toHaveLength(1);
  await Promise.all([1, 2, 3, 4].map(() => pool.run(call, {})));
  await pool.close();
  expect(started.map((child) => child.signalCode)).toEqual(['SIGKILL', 'SIGKILL']);
  await expect(pool.run(call, {})).rejects.toThrow('shut down');
});

it('puts a question before waiting background work', async () => {
  pool = new ProcessPool(1);
  const order = [];
  const run = (name, background) => pool.run(call, { background }).then(() => order.push(name));
  await Promise.all([run('running', true), run('waiting', true), run('question', false)]);
  expect(order).toEqual(['running', 'question', 'waiting']);
});

it('repeats a call whose process crashed', async () => {
  pool = new ProcessPool(1);
  const answer = pool.run(call, {});
  started[0].kill('SIGSEGV');
  expect(await answer).toHaveLength(2);
  expect(started).toHaveLength(2);
});

it('stops running and waiting calls on abort, and carries on with others', async () => {
  pool = new ProcessPool(1);
  const stop = new AbortController();
  const aborted = Promise.allSettled([1, 2].map(() => pool.run(call, { signal: stop.signal })));
  const other = pool.run(call, {});
  stop.abort('stop');
  expect((await aborted).map((result: any) => result.reason)).toEqual(['stop', 'stop']);
  await gone(started[0]);
  expect(await other).toHaveLength(2);
});

it('lets an idle process go, and starts another when needed', async () => {
  pool = new ProcessPool(1, 10);
  await pool.run(call, {});
  await gone(started[0]);
  expect(await pool.run(call, {})).toHaveLength(2);
});

it('runs the converted Whisper', async () => {
  const raw = readFileSync(
    await render('sound.f32', '-i', TALK, '-t', '5.5', '-ar', '16000', '-ac', '1', '-f', 'f32le'),
  );
  const samples = new Float32Array(Uint8Array.from(raw).buffer);
  pool = new ProcessPool(1);
  expect(await pool.run(await callOf('whisper', { samples }), {})).toBe('en');
  expect(wordsOf(await pool.run(await callOf('whisper', { samples, language: 'en' }), {}))).toEqual(
    wordsOf('Good evening, and welcome to the spring briefing of the town library committee.'),
  );
});

it.each([
  ['has nothing left to do', '', [0, null]],
  ['is killed', "process.kill(process.pid, 'SIGKILL');", [null, 'SIGKILL']],
])('leaves no process behind when its parent %s', async (_, ending, exit) => {
  const script = `
    import { subscribe } from 'node:diagnostics_channel';
    import { writeSync } from 'node:fs';
    import { ProcessPool } from ${JSON.stringify(pathToFileURL(builtFile('src/perception/pool/process-pool.js')))};
    let child;
    subscribe('child_process', (message) => (child = message.process));
    await new ProcessPool(1, 3_600_000).run({ ...${JSON.stringify(call)}, input: new Float32Array(512) }, {});
    writeSync(1, String(child.pid));
    ${ending}`;
  const parent = spawn(process.execPath, ['--input-type=module', '-e', script]);
  const [[pid], status] = await Promise.all([once(parent.stdout, 'data'), once(parent, 'exit')]);
  expect(status).toEqual(exit);
  expect(Number(pid)).toBeGreaterThan(0);
  await expect.poll(() => isAlive(Number(pid)), { timeout: 60_000 }).toBe(false);
});

/** In a container nobody may reap an orphan, so a zombie counts as dead. */
function isAlive(pid) {
  if (process.platform !== 'linux') return pidExists(pid);
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
