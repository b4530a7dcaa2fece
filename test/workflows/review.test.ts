import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { toolPath } from '../../src/assets/tools.js';
import { keepHistories } from '../support/histories.js';
import { eventually, MEETING, srtOf, useModelStack } from '../support/model-stack.js';

const rig = useModelStack();
let video: string;
beforeAll(async () => {
  video = await rig.video('meeting.mp4', { durationSec: 60 });
  writeFileSync(join(rig.folder, 'meeting.srt'), srtOf(MEETING));
});

const input = (more = {}) => ({ video, max_frames: 2, query: 'Which budget?', ...more });
const holdOf = (runId: string, round = 1) =>
  eventually(async () => {
    const { hold } = await rig.stack.sonic.status(runId);
    expect(hold?.round).toBe(round);
    return hold!;
  });
async function held(more = {}, options = {}) {
  const runId = await rig.stack.sonic.start(input({ review: 'always', ...more }), options);
  return { runId, hold: await holdOf(runId) };
}

describe('review', () => {
  it('exits 3 with no terminal, lists the draft, takes an approval and refuses a second', async () => {
    const { cli } = rig.stack;
    const asked = await cli('ask', video, 'Which budget?', '--review', 'always', '--max-frames', '2', '--json');
    expect(asked.code).toBe(3);
    const { run_id } = JSON.parse(asked.stdout);
    const listed = await cli('review', 'list');
    expect(listed.stdout).toMatch(
      /held for review[\s\S]*approved the budget for the roof \[0:05\][\s\S]*0:05–0:09 {2}subtitles, verified/,
    );
    const approved = await cli('review', 'approve', run_id, '--by', 'desk 1', '--wait', '--json');
    expect(JSON.parse(approved.stdout).review).toMatchObject({
      decision: 'approved',
      by: 'desk 1',
      at: expect.stringMatching(/^20/),
    });
    expect(await cli('review', 'reject', run_id, 'No.')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/already approved by desk 1/),
    });
  });

  it('holds only an unsure answer under "unsure"', async () => {
    expect((await rig.stack.sonic.ask(input({ review: 'unsure' }))).review).toBeUndefined();
    rig.script = () => ({
      answered: true,
      clarify: '',
      statements: [{ quote: 'never said', start: 30, end: 31, text: 'Something.' }],
    });
    const { runId, hold } = await held({ review: 'unsure' });
    expect(hold.reason).toMatch(/confidence, 0\.\d+, is below 0\.8/);
    await rig.stack.sonic.cancel(runId);
    await expect(rig.stack.sonic.result(runId)).rejects.toThrow(/cancelled/);
    expect(await rig.stack.sonic.reviews()).toEqual([]);
  });

  it('sends a rejected draft back with the comment, refuses stale and invalid decisions, and takes an edit', async () => {
    const { sonic } = rig.stack;
    const { runId } = await held();
    await expect(sonic.review(runId, { decision: 'reply', response: 'x' })).rejects.toThrow(
      /waiting for its draft to be approved/,
    );
    await sonic.review(runId, { decision: 'reject', comment: 'Name the building.' });
    await holdOf(runId, 2);
    expect(rig.calls('answer')[1]!.text).toContain('Name the building.');
    await expect(sonic.review(runId, { decision: 'approve', round: 1 })).rejects.toThrow(/moved on to round 2/);
    await expect(sonic.review(runId, { decision: 'edit', response: 'It was funded [9:59:00].' })).rejects.toThrow(
      '[9:59:00] is past the end of the recording, which is 1:00 long.',
    );
    await sonic.review(runId, { decision: 'edit', response: 'The roof was funded [0:05].' });
    expect(await sonic.result(runId)).toMatchObject({
      response: 'The roof was funded [0:05].',
      citations: [{ start: 5, verified: true }],
      review: { decision: 'edited', draft: expect.stringContaining('committee'), history: [{ decision: 'rejected' }] },
    });
    await keepHistories(rig.stack, 'review', runId);
  });

  it("gives each statement of an edit its status, and leaves the person's text as it is", async () => {
    const { runId, hold } = await held();
    const response = `${hold.draft!.response} Builders arrive in June [0:20]. Builders do not stay eight weeks [0:20].`;
    await rig.stack.sonic.review(runId, { decision: 'edit', response });
    expect(await rig.stack.sonic.result(runId)).toMatchObject({
      response,
      statements: [
        { status: 'supported' },
        { status: 'supported', citations: [{ start: 20, verified: true }] },
        { status: 'contradicted' },
      ],
    });
    expect(rig.model.requests).toHaveLength(1);
  });

  it("works by query, update and signal from Temporal's own CLI", async () => {
    const { runId } = await held();
    const [path, { port }] = [await toolPath('temporal'), (await rig.stack.state.server())!];
    const temporal = (...args: string[]) =>
      promisify(execFile)(path, ['workflow', ...args, '--workflow-id', runId, '--address', `127.0.0.1:${port}`], {
        env: rig.stack.env,
      }).catch((error) => error);
    expect(
      (await temporal('update', 'execute', '--name', 'review', '--input', '{"decision":"reject"}')).stderr,
    ).toMatch(/Bad decision: comment/);
    await temporal('signal', '--name', 'review', '--input', '{"decision":"maybe"}');
    const { queryResult } = JSON.parse((await temporal('query', '--name', 'progress', '--output', 'json')).stdout);
    expect(queryResult).toMatchObject([{ state: 'waiting', refused: expect.stringMatching(/^Bad decision/) }]);
    await temporal('signal', '--name', 'review', '--input', '{"decision":"edit","response":"Yes [9:59:00]."}');
    expect((await temporal('query', '--name', 'progress')).stdout).toContain('past the end of the recording');
    await temporal('signal', '--name', 'review', '--input', '{"decision":"approve"}');
    expect(await rig.stack.sonic.result(runId)).toMatchObject({ review: { decision: 'approved', by: null } });
  });

  it('outlives its worker and its Temporal server, and repeats no model call', async () => {
    const { sonic, state } = rig.stack;
    const { runId } = await held({ reflection: true });
    const calls = rig.model.requests.length;
    const [worker] = (await state.workers()).values();
    for (const { pid } of [worker!.process!, (await state.server())!.temporal!]) process.kill(pid, 'SIGKILL');
    await sonic.review(runId, { decision: 'approve' });
    expect(await sonic.result(runId)).toMatchObject({ review: { decision: 'approved' } });
    expect(rig.model.requests).toHaveLength(calls);
  });

  it.each([
    ['a direct answer', {}],
    ['the reasoning loop', { reasoning: true }],
  ])('lets %s ask about an ambiguous question', async (_, mode) => {
    const asking = { answered: false, statements: [], clarify: 'Which year?' };
    rig.script = () => (rig.calls('answer').length === 1 ? asking : undefined);
    const { runId, hold } = await held({ review: 'unsure', ...mode });
    expect(hold).toMatchObject({ kind: 'question', question: 'Which year?' });
    const replied = await rig.stack.cli('review', 'reply', runId, 'This year.', '--wait', '--json');
    expect(JSON.parse(replied.stdout).answered).toBe(true);
    expect(rig.calls('answer').at(-1)!.text).toContain('They replied: This year.');
  });
});

describe('a thread', () => {
  const say = (thread: string, query: string) => rig.stack.sonic.ask(input({ query }), { thread });

  it('knows what "after that" means, also after a restart, and keeps it from other threads', async () => {
    const first = await say('one', 'Which builders?');
    await keepHistories(rig.stack, 'thread', first.run_id, /^thread-one/);
    await rig.stack.sonic.operations.down();
    const next = await say('one', 'And what did she say after that?');
    expect(next.plan.time_range![0]).toBe(24);
    expect(rig.calls('answer')[1]!.text).toMatch(/<conversation_so_far>\nQ: Which builders\? A: Builders arrive/);
    await say('One', 'And what did she say after that?');
    expect(rig.calls('answer')[2]!.text).not.toContain('conversation_so_far');
  });

  it('takes questions in order, and summarises the old ones', async () => {
    const runs: string[] = [];
    for (let i = 1; i <= 8; i++)
      runs.push(await rig.stack.sonic.start(input({ query: `Which budget, take ${i}?` }), { thread: 'long' }));
    await rig.stack.sonic.result(runs.at(-1)!);
    const memory = /<conversation_so_far>\n([^<]*)/.exec(rig.calls('answer')[7]!.text)![1]!;
    expect(memory).toMatch(/^Earlier: They asked 3 things\./);
    expect(memory.match(/take \d/g)).toEqual(['take 4', 'take 5', 'take 6', 'take 7']);
  });

  it('goes on while an earlier question waits for review', async () => {
    const { runId } = await held({}, { thread: 'held' });
    expect((await say('held', 'Which decision?')).answered).toBe(true);
    await rig.stack.sonic.review(runId, { decision: 'approve' });
    expect(await rig.stack.sonic.result(runId)).toMatchObject({ thread: 'held' });
  });
});
