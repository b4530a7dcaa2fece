import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, test } from 'vitest';
import { isAlive } from '../../src/process/liveness.js';
import { asJsonLines, readLines, until } from '../batch/fixtures.js';
import { NO_PERCEPTION, openStack, type Stack } from '../support/stack.js';
import { EVENT, perceive } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { fillDisk, stallableFfmpeg } from './faults.js';
import { type Fault, killsFor, type Victim } from './kills.js';
import { Watch } from './watch.js';

const KILLS = Number(process.env.SONIC_CRASH_KILLS ?? 4);
const SEED = Number(process.env.SONIC_CRASH_SEED ?? 1);
const RECORDINGS = Math.max(2, Math.ceil(KILLS / 3));
/** From small-disk.sh. */
const DISK = process.env.SONIC_CRASH_DISK;
const WINDOWS = 4;
const QUESTIONS = ['When does the red patch appear?', 'Where do the blocks count?', 'Who wins the election?'];
const LAST_QUESTION = 'Is this the end?';
/** Model calls in flight at once, and so the most that one kill can lose. */
const CALLS_AT_ONCE = 3;
const FULL_DISK_MS = 4000;

const folder = tempDir();
const manifest = join(folder, 'rows.jsonl');
const cleanUps: (() => Promise<unknown>)[] = [];
afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

async function makeManifest() {
  const rows: object[] = [{ id: 'missing', video: 'missing.mp4', query: QUESTIONS[0] }];
  for (let n = 0; n < RECORDINGS; n++) {
    const event = { start: 5 + n * 3, end: 20 + n * 3 };
    await makeTimecodeVideo(join(folder, `${n}.mp4`), { durationSec: WINDOWS * 30 + n / 4, event, audio: false });
    rows.push(...QUESTIONS.map((query, i) => ({ id: `${n}-${i}`, video: `${n}.mp4`, query })));
  }
  rows.push({ id: 'last', video: '0.mp4', query: LAST_QUESTION });
  writeFileSync(manifest, asJsonLines(rows));
  return rows.length;
}

async function stackIn(root: string, url: string, env = {}) {
  const stack = await openStack(
    root,
    {
      ...NO_PERCEPTION,
      search: { embeddings: false },
      model: { vllm_base_url: url },
      limits: { ffmpeg_stall_sec: 10 },
      temporal_index: {
        min_duration_sec: 60,
        num_segments: WINDOWS,
        max_frames_per_segment: 4,
        max_parallel: CALLS_AT_ONCE,
      },
    },
    env,
  );
  cleanUps.push(() => stack.close());
  const output = join(root, 'answers.jsonl');
  return { ...stack, output, run: () => stack.start(['batch', manifest, '--output', output, '--concurrency', '4']) };
}

/** A run's id and cost depend on which run happened to index the recording. */
const answersIn = (path: string) =>
  readLines(path)
    .map(({ run_id, usage, ...answer }) => answer)
    .sort((a, b) => a.id.localeCompare(b.id));

const filesIn = (root: string) => readdirSync(root, { recursive: true }) as string[];

/** The processes that were given this SONIC_HOME, or that read one of this test's files. */
function processesOf({ home }: Stack) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
      const environment = readFileSync(`/proc/${pid}/environ`, 'utf8');
      return command.includes(folder) || environment.includes(`SONIC_HOME=${home}\0`) ? [command] : [];
    } catch {
      // Not a process, another user's, or gone by now.
      return [];
    }
  });
}

if (!DISK) test.skip('a full disk is among the faults only under small-disk.sh', () => {});

test(`every row comes out once, and as in an undisturbed batch, through ${KILLS} kills and other faults`, {
  timeout: 400_000 + KILLS * 30_000,
}, async () => {
  const rows = await makeManifest();
  let [captions, calls, replyMs] = [0, 0, 0];
  let mayAnswer = (_request) => true;
  const respond = async (request) => {
    await until(() => mayAnswer(request));
    calls += 1;
    if (!request.schemaName) captions += 1;
    await sleep(replyMs);
    return perceive(request);
  };
  let model = await startStandIn({ respond });
  cleanUps.push(() => model.close());

  const calm = await stackIn(join(folder, 'calm'), model.url);
  expect((await calm.run().ended).code).toBe(1);
  await calm.sonic.operations.down();
  const expected = answersIn(calm.output);
  expect(expected).toHaveLength(rows);
  expect(expected.filter(({ response }) => response?.includes(EVENT)).length).toBeGreaterThanOrEqual(RECORDINGS);
  expect(captions).toBe(RECORDINGS * WINDOWS);

  // Slow enough for kills to catch calls in flight.
  [captions, calls, replyMs] = [0, 0, 400];
  const root = mkdtempSync(join(DISK ?? folder, 'disturbed-'));
  cleanUps.push(async () => rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
  const ffmpeg = await stallableFfmpeg(tempDir());
  const stack = await stackIn(root, model.url, ffmpeg.env);
  const written = () => (existsSync(stack.output) ? readLines(stack.output).length : 0);
  // The model keeps pace with the kills, so that they are spread over the whole batch and it cannot end before them.
  let allowedRows = 2;
  mayAnswer = (request) => written() < allowedRows && !request.text.includes(LAST_QUESTION);
  const watch = new Watch(stack);
  cleanUps.push(async () => watch.stop());
  let command = stack.run();
  cleanUps.push(async () => command.child.kill('SIGKILL'));
  const faults: Record<Fault, number> = { stall: 0, setting: 0, disk: 0 };
  let endedByDisk = 0;
  /** Only a full disk may end the command, once, and it must say so. The same command then resumes. */
  const resumeIfEnded = async () => {
    if (command.child.exitCode === null) return;
    const { stdout, stderr } = await command.ended;
    expect(stdout + stderr).toContain('the disk is full');
    expect(++endedByDisk, stdout + stderr).toBeLessThanOrEqual(faults.disk);
    command = stack.run();
  };
  const whileRunning = (isSo: () => unknown) => until(() => resumeIfEnded().then(isSo));
  const killListed = (find: () => Promise<any>) =>
    whileRunning(async () => {
      const id = await find();
      return isAlive(id) && process.kill(id.pid, 'SIGKILL');
    });
  const restartCommand = async (meanwhile: () => Promise<unknown>) => {
    await resumeIfEnded();
    command.child.kill('SIGKILL');
    await command.ended;
    await meanwhile();
    command = stack.run();
  };
  const liveWorkers = async () => [...(await stack.state.workers()).values()].map((one) => one.process).filter(isAlive);
  const kill: Record<Victim, () => Promise<void>> = {
    worker: () => killListed(async () => (await liveWorkers())[0]),
    temporal: () => killListed(async () => (await stack.state.server())?.temporal),
    command: () => restartCommand(async () => {}),
    async model() {
      await model.close();
      await sleep(500);
      model = await startStandIn({ respond, port: model.port });
    },
  };

  const nextCall = async (patienceMs: number) => {
    const [before, deadline] = [calls, Date.now() + patienceMs];
    await whileRunning(() => calls > before || (calls > 0 && Date.now() > deadline));
  };
  const cause: Record<Fault, () => Promise<unknown>> = {
    async stall() {
      const before = ffmpeg.stalled().length;
      ffmpeg.stallNext();
      // Rows that wait for the model start no ffmpeg, so it may be caught only later, among the kills.
      const deadline = Date.now() + 5000;
      await whileRunning(() => ffmpeg.stalled().length > before || (calls > 0 && Date.now() > deadline));
      await whileRunning(() => !ffmpeg.stalled().some(isAlive));
    },
    // Another setting means another task queue, and the old one is left with no worker.
    setting: () =>
      restartCommand(async () => {
        for (const { pid } of await liveWorkers()) process.kill(pid, 'SIGKILL');
        const settings = JSON.parse(readFileSync(stack.config, 'utf8'));
        settings.model.request_timeout = 700 + (faults.setting % 3);
        writeFileSync(stack.config, JSON.stringify(settings));
      }),
    async disk() {
      // While the model is at work, if it can be, so that there is something to store.
      await nextCall(5000);
      const free = fillDisk(root);
      await Promise.race([command.ended, sleep(FULL_DISK_MS)]);
      free();
    },
  };

  const startedMs = Date.now();
  // The very first start is cut short as soon as its database appears.
  await until(async () => (await stack.state.server())?.temporal, 1);
  const first = (await stack.state.server())!;
  await until(() => existsSync(join(stack.state.folder, 'temporal.db')), 1);
  for (const { pid } of [first.temporal!, first.keeper]) process.kill(pid, 'SIGKILL');
  await kill.command();

  const kills = killsFor(SEED, KILLS);
  const doneAtKills: number[] = [];
  for (const [i, { victim, waits, patienceMs, delayMs, fault }] of kills.entries()) {
    allowedRows = 2 + Math.floor(((i + 1) / KILLS) * (rows - 3));
    if (fault && (fault !== 'disk' || DISK)) {
      faults[fault] += 1;
      await cause[fault]();
      watch.killed(fault);
    }
    if (waits) await whileRunning(() => written() >= allowedRows - 1);
    else await nextCall(patienceMs);
    await sleep(delayMs);
    await kill[victim]();
    watch.killed(victim);
    doneAtKills.push(written());
  }
  mayAnswer = () => true;
  while (JSON.stringify(await command.ended).includes('the disk is full')) await resumeIfEnded();
  const ended = await command.ended;
  const [seconds, waits] = [(Date.now() - startedMs) / 1000, watch.stop()];

  expect(ended.stdout, ended.stderr).toContain(`${rows - 1} of ${rows} done, 1 failed`);
  expect(answersIn(stack.output)).toEqual(expected);
  expect(doneAtKills.at(-1)).toBeGreaterThan(rows / 2 - 1);
  expect(doneAtKills.at(-1)).toBeLessThan(rows);

  const count = (victim: Victim) => kills.filter((kill) => kill.victim === victim).length;
  const again = captions - RECORDINGS * WINDOWS;
  expect(again).toBeLessThanOrEqual(CALLS_AT_ONCE * (KILLS - count('command')));
  expect(watch.windows.size).toBe(RECORDINGS * WINDOWS);
  expect(watch.rewrittenWindows).toEqual([]);
  expect(ffmpeg.stalled().length).toBeGreaterThan(0);

  await stack.sonic.operations.down();
  const litter = filesIn(root).filter((name) => /\.partial$|scratch\/|\/open\/|batches\/.*\.lock$/.test(name));
  expect(litter).toEqual([]);
  if (existsSync('/proc/self/environ')) await expect.poll(() => processesOf(stack), { timeout: 30_000 }).toEqual([]);

  if (!process.env.SONIC_CRASH_KILLS) return;
  const figures = {
    seed: SEED,
    kills: { worker: count('worker'), command: count('command'), temporal: count('temporal'), model: count('model') },
    faults: { ...faults, stall: ffmpeg.stalled().length },
    commands_ended_by_a_full_disk: endedByDisk,
    rows,
    rows_written_at_first_middle_and_last_kill: [doneAtKills[0], doneAtKills[KILLS >> 1], doneAtKills.at(-1)],
    windows: RECORDINGS * WINDOWS,
    captions_asked_again: again,
    stored_windows_written_again: watch.rewrittenWindows.length,
    seconds,
    ...waits,
  };
  process.stdout.write(`${JSON.stringify(figures, null, 2)}\n`);
});
