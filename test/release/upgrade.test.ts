import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { isAlive } from '../../src/process/liveness.js';
import { eventually, useModelStack } from '../support/model-stack.js';
import { spawnCli } from '../support/stack.js';
import { HAS_FIRST_RELEASE, installFirstRelease } from './install.js';

// One home from start to end: each test goes on from where the last one left it.
describe.skipIf(!HAS_FIRST_RELEASE)('beside release 1.0, built from git history', () => {
  const rig = useModelStack();
  const [manifest, output] = ['rows.jsonl', 'out.jsonl'].map((name) => join(rig.folder, name));
  let bin: string;
  let video: string;
  let held: string;
  let oldQueue: string;

  const old = (...args: string[]) =>
    spawnCli([...args, '--json', '--config', rig.stack.config], rig.stack.env, '', bin).ended;
  const printedByOld = async (...args: string[]) => {
    const { code, stdout, stderr } = await old(...args);
    expect([0, 3], stderr).toContain(code);
    return JSON.parse(stdout);
  };
  const asked = () => rig.model.requests.flatMap(({ text }) => /row (one|two|three)/.exec(text)?.[1] ?? []);
  const processes = async () => {
    const { state } = rig.stack;
    const workers = [...(await state.workers()).values()].map((worker) => worker.process);
    return [(await state.server())!.keeper, ...workers].filter(isAlive);
  };
  const refusal = { code: 1, stderr: expect.stringContaining('Upgrade Sonic') };

  beforeAll(async () => {
    [{ bin }, video] = await Promise.all([installFirstRelease(), rig.video('clip.mp4', { durationSec: 3 })]);
    const rows = ['one', 'two', 'three'].map((id) => JSON.stringify({ id, video, query: `Is row ${id}?` }));
    writeFileSync(manifest, rows.join('\n'));
  }, 600_000);

  it('takes over its server and its worker, and finishes its review, its thread and its batch', async () => {
    const { sonic, state } = rig.stack;
    const hold = async (query: string) => (await printedByOld('ask', video, query, '--review', 'always')).run_id;
    let release = () => {};
    const stalled = new Promise<void>((resolve) => (release = resolve));
    rig.script = ({ text }) => (text.includes('row two') ? stalled : undefined);
    await printedByOld('up');
    const [reviewed, stillHeld, , { batch_id }] = await Promise.all([
      hold('Who is it?'),
      hold('Where is it?'),
      printedByOld('ask', video, 'What about the zebra?', '--thread', 'talk'),
      printedByOld('batch', manifest, '--output', output, '--concurrency', '1', '--detach'),
    ]);
    await eventually(() => expect(asked()).toEqual(['one', 'two']));
    await printedByOld('batch', 'pause', batch_id);
    release();
    await eventually(() => expect(readFileSync(output, 'utf8')).toContain('"two"'));
    [held, [oldQueue]] = [stillHeld, [...(await state.workers()).keys()]];
    const before = await processes();
    const batch = await sonic.batches.start({ manifest, output });
    expect([before.length, before.filter(isAlive)]).toEqual([2, []]);

    expect((await sonic.batches.wait(batch)).counts).toMatchObject({ done: 3, failed: 0 });
    const lines = readFileSync(output, 'utf8').trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).id).sort()).toEqual(['one', 'three', 'two']);
    expect([batch, asked()]).toEqual([batch_id, ['one', 'two', 'three']]);

    await sonic.review(reviewed, { decision: 'approve', by: 'desk' });
    expect(await sonic.result(reviewed)).toMatchObject({ review: { decision: 'approved', by: 'desk' } });

    rig.model.requests.length = 0;
    await sonic.ask({ video, query: 'And after that?' }, { thread: 'talk' });
    expect(rig.model.requests.map(({ text }) => text).join()).toContain('What about the zebra?');
  });

  it("lets the release use this version's workers, and replace none", async () => {
    const { sonic } = rig.stack;
    const before = await processes();
    const ours = await sonic.start({ video, query: 'When is it?', review: 'always' });
    await eventually(async () => expect((await sonic.status(ours)).state).toBe('waiting'));
    const [answer, approved, up] = await Promise.all([
      printedByOld('ask', video, 'Why is it?'),
      printedByOld('review', 'approve', ours, '--wait'),
      old('up'),
    ]);
    expect([answer.engine, approved.run_id, up]).toMatchObject(['server', ours, refusal]);
    expect([before.length, await processes()]).toEqual([3, before]);
  });

  it('keeps its old worker off a queue with open runs, and hands the queue back when there are none', async () => {
    const { sonic, state } = rig.stack;
    await sonic.operations.down();
    expect(await old('review', 'approve', held)).toMatchObject(refusal);

    await sonic.review(held, { decision: 'approve' });
    await sonic.result(held);
    const query = `TaskQueue = '${oldQueue}' AND WorkflowType != 'conversation' AND ExecutionStatus = 'Running'`;
    await eventually(async () => expect((await (await rig.stack.temporal()).workflow.count(query)).count).toBe(0));
    await printedByOld('down');
    expect(await processes()).toEqual([]);
    expect((await printedByOld('ask', video, 'How is it?')).engine).toBe('server');
    const worker = (await state.worker(oldQueue))!;
    expect([worker.build, isAlive(worker.process)]).toEqual([undefined, true]);
  });
});
