import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { toolPath } from '../../src/assets/tools.js';
import { complaintIn, findDamage } from '../../src/embedded-temporal/database.js';
import { endProcess } from '../../src/process/liveness.js';
import { eventually, useModelStack } from '../support/model-stack.js';
import { NEARLY_FULL_DISK, preloading } from '../support/preload.js';
import { spawnCli } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

// One home from start to end: each test goes on from where the last one left it.
const rig = useModelStack();
const healthy = join(tempDir(), 'healthy.db');
const [manifest, output] = ['rows.jsonl', 'out.jsonl'].map((name) => join(rig.folder, name));
let video: string;
let finished: string;
let held: string;
let batch: string;

const asked = () => rig.model.requests.flatMap(({ text }) => /row (one|two)/.exec(text)?.[1] ?? []);
const setAside = () => {
  const folder = join(rig.stack.state.folder, 'set-aside');
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
};
const cliWith = (env: object, ...args: string[]) =>
  spawnCli([...args, '--config', rig.stack.config], { ...rig.stack.env, ...env }).ended;

/** In another process, which lets go of the file when it ends. Without `close`, its write-ahead log stays. */
function sql(path: string, statements: string, close = true) {
  const end = close ? 'db.close()' : 'process.kill(process.pid, "SIGKILL")';
  const script = `const db = new (require('libsql'))(process.argv[1]); db.exec(process.argv[2]); ${end}`;
  const run = () => execFileSync(process.execPath, ['-e', script, path, statements]);
  if (close) run();
  else expect(run).toThrow();
}

function overwrite(path: string, from: number, length: number) {
  writeFileSync(path, readFileSync(path).fill(0xa5, from, from + length));
}

beforeAll(async () => {
  const { sonic, state } = rig.stack;
  video = await rig.video('clip.mp4', { durationSec: 3 });
  finished = (await sonic.ask({ video, query: 'What is shown?' })).run_id;
  held = await sonic.start({ video, query: 'Who is it?', review: 'always' }, { resume: true });
  writeFileSync(manifest, ['one', 'two'].map((id) => JSON.stringify({ id, video, query: `Is row ${id}?` })).join('\n'));
  let release = () => {};
  const stalled = new Promise<void>((resolve) => (release = resolve));
  rig.script = ({ text }) => (text.includes('row two') ? stalled : undefined);
  batch = await sonic.batches.start({ manifest, output, concurrency: 1 });
  await eventually(async () => expect([asked(), (await sonic.reviews()).length]).toEqual([['one', 'two'], 1]));
  const [worker] = (await state.workers()).values();
  process.kill(worker.process!.pid, 'SIGKILL');
  release();
  await sonic.operations.down();
  copyFileSync(state.database, healthy);
});

describe('the verdict on a database', () => {
  const copy = () => {
    // A name that must be escaped in SQLite's URIs.
    const path = join(tempDir(), 'a?b#c %41.db');
    copyFileSync(healthy, path);
    return path;
  };
  const leaveWal = (path: string) => sql(path, 'UPDATE shards SET range_id = range_id + 1', false);

  it.each<[string, (path: string) => void, RegExp]>([
    ['empty', (path) => truncateSync(path), /empty/],
    ['not SQLite', (path) => overwrite(path, 0, 100), /damaged/],
    ['cut off', (path) => truncateSync(path, statSync(path).size / 2), /damaged/],
    ['overwritten in the middle', (path) => overwrite(path, 4096 * 2, 4096 * 8), /damaged/],
    ['made up to its namespaces', (path) => sql(path, 'DELETE FROM namespaces'), /unfinished/],
    ['without tables', (path) => sql(path, 'DROP TABLE namespaces'), /unfinished/],
    ['beside a bad log', (path) => writeFileSync(`${path}-wal`, 'This is not a log.'.repeat(999)), /write-ahead/],
  ])('condemns one that is %s, and leaves it as it is', async (_, damage, why) => {
    const path = copy();
    damage(path);
    const before = readFileSync(path);
    expect(await findDamage(path)).toMatch(why);
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  it('clears one whose writer was killed in mid-write, whatever Temporal made of it', async () => {
    const path = copy();
    leaveWal(path);
    truncateSync(`${path}-wal`, statSync(`${path}-wal`).size - 100);
    for (const log of ['', 'database or disk is full (13)', 'database disk image is malformed (11)'])
      expect(await findDamage(path, complaintIn(log))).toBeUndefined();
  });

  it("takes no complaint from a taken port, a lock or a user's search", () => {
    const log = [
      'listen tcp 127.0.0.1:7233: bind: address already in use',
      'error="database is locked (5) (SQLITE_BUSY)"',
      'operation=ListWorkflowExecutions error="SQL logic error: no such column: colour (1)"',
    ];
    expect(complaintIn(log.join('\n'))).toBeUndefined();
  });

  it("condemns an older Temporal's, whose schedules this one cannot list", async () => {
    // As Temporal CLI 1.9.1 logs it on a database that 1.5.1 made.
    const line =
      'msg="service failures" operation=ListSchedules wf-namespace=default grpc_code=Unavailable error="ListWorkflowExecutions operation failed.: SQL logic error: no such column: TemporalLowCardinalityKeyword01 (1)"';
    expect(await findDamage(copy(), complaintIn(line))).toMatch(/does not fit this version/);
  });
});

describe('a healthy database', () => {
  it('stays when the disk is full', async () => {
    const { code, stderr } = await cliWith(preloading(NEARLY_FULL_DISK), 'runs');
    expect([code, stderr, setAside()]).toEqual([1, expect.stringContaining('the disk is full'), []]);
  });

  it("stays when Temporal's own writes fail", async () => {
    const folder = tempDir();
    const limited = `[ "$1" = server ] && [ "$3" != --help ] && ulimit -f 16\nexec '${await toolPath('temporal')}' "$@"`;
    writeFileSync(join(folder, 'temporal'), `#!/bin/sh\n${limited}\n`);
    chmodSync(join(folder, 'temporal'), 0o755);
    const { code, stderr } = await cliWith({ PATH: folder + delimiter + process.env.PATH }, 'runs');
    expect([code, stderr, setAside()]).toEqual([1, expect.stringMatching(/could not be started.*disk I\/O/s), []]);
  });

  it('is served again once the cause has gone, also if its port is taken', async () => {
    const { state, sonic } = rig.stack;
    await sonic.runs();
    const { port, keeper, temporal } = (await state.server())!;
    process.kill(keeper.pid, 'SIGSTOP');
    process.kill(temporal!.pid, 'SIGKILL');
    const squatter = createServer((socket) => socket.destroy());
    await eventually(() => once(squatter.listen(port, '127.0.0.1'), 'listening'));
    process.kill(keeper.pid, 'SIGCONT');
    const states = (await sonic.runs()).filter(({ run_id }) => run_id === held).map(({ state }) => state);
    squatter.close();
    expect([states, setAside()]).toEqual([['waiting'], []]);
    expect((await state.server())!.port).not.toBe(port);
    await sonic.operations.down();
  });
});

describe('a damaged database', () => {
  it('is set aside whole, with one notice of what must be started again', async () => {
    const { state, cli } = rig.stack;
    overwrite(state.database, 4096 * 2, 4096 * 8);
    const damaged = readFileSync(state.database);
    expect((await cli('doctor')).stdout).toMatch(/^note +Temporal +the database cannot be used: it is damaged/m);
    const { code, stdout, stderr } = await cli('runs', '--json');
    const [folder] = setAside();
    expect(code, stderr).toBe(0);
    expect(readFileSync(join(folder, 'temporal.db')).equals(damaged)).toBe(true);
    for (const words of [folder, `${held}: "clip.mp4", "Who is it?"`, `sonic batch resume ${batch}`, 'schedule create'])
      expect(stderr).toContain(words);
    expect(stderr).not.toContain(finished);
    const states = Object.fromEntries(JSON.parse(stdout).map((run) => [run.run_id, run.state]));
    expect(states).toMatchObject({ [finished]: 'completed', [held]: 'failed' });
    await rig.stack.sonic.operations.warm();
    expect(rig.stack.warnings).toEqual([]);
  });

  it('costs the batch no finished row, and the lost run starts afresh', async () => {
    const { sonic } = rig.stack;
    expect((await sonic.batches.wait(await sonic.batches.start({ manifest, output }))).counts.done).toBe(2);
    expect([asked(), readFileSync(output, 'utf8').trim().split('\n').length]).toEqual([['two'], 2]);
    const again = await sonic.start({ video, query: 'Who is it?', review: 'always' }, { resume: true });
    await eventually(async () => expect((await sonic.reviews()).map(({ run_id }) => run_id)).toEqual([again]));
    expect(again).not.toBe(held);
    held = again;
  });

  it('is also set aside if that shows only when a run is read, and its follower is told', async () => {
    const { sonic, state, warnings } = rig.stack;
    await sonic.operations.down();
    sql(state.database, `UPDATE executions SET data = x'ffffffff' WHERE workflow_id = '${held}'`);
    for await (const event of sonic.follow(held)) if (event.type === 'ended') break;
    expect((await sonic.status(held)).error?.message).toMatch(/lost with .* Start it again/);
    await sonic.operations.warm();
    expect([warnings, setAside().length]).toEqual([[expect.stringContaining(held)], 2]);
  });

  it('is also set aside if it lacks a table that this Temporal needs', async () => {
    const { sonic, state, warnings } = rig.stack;
    batch = await sonic.batches.start({ rows: [{ video, query: 'Is it held?', review: 'always' }] });
    expect((await sonic.batches.wait(batch)).state).toBe('waiting');
    await sonic.operations.down();
    sql(state.database, 'DROP TABLE cluster_metadata_info');
    await sonic.batches.schedules.list();
    expect([warnings.at(-1), setAside().length]).toEqual([expect.stringContaining('does not fit this version'), 3]);
  });

  it('leaves no row listed for a review that it took with it, and the batch asks again when resumed', async () => {
    const { sonic, warnings } = rig.stack;
    expect(warnings.at(-1)).toContain(`sonic batch resume ${batch}`);
    expect(await sonic.reviews()).toEqual([]);
    expect(await sonic.batches.status(batch)).toMatchObject({ state: 'stopped', counts: { pending: 1, waiting: 0 } });
    await sonic.batches.resume(batch);
    await sonic.batches.wait(batch);
    await eventually(async () => expect(await sonic.reviews()).toMatchObject([{ batch }]));
    await sonic.batches.cancel(batch);
  });

  it('stays if only the end of its log is bad, and the runs that were in that part are named', async () => {
    const { sonic, state, warnings } = rig.stack;
    const hold = async (query: string) => {
      const runId = await sonic.start({ video, query, review: 'always' });
      await eventually(async () => expect((await sonic.reviews()).at(-1)?.run_id).toBe(runId));
      return runId;
    };
    const kept = await hold('Is it early?');
    await sonic.operations.down();
    const lost = await hold('Is it late?');
    const { keeper, temporal } = (await state.server())!;
    for (const { pid } of [keeper, temporal!]) process.kill(pid, 'SIGKILL');
    await endProcess(temporal, 0);
    overwrite(`${state.database}-wal`, 100, 4096);
    const states = Object.fromEntries((await sonic.runs()).map((run) => [run.run_id, run.state]));
    expect(states).toMatchObject({ [kept]: 'waiting', [lost]: 'failed' });
    expect([warnings.at(-1)!.includes(kept), warnings.at(-1)]).toEqual([false, expect.stringContaining(lost)]);
  });
});
