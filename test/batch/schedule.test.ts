import { execFile } from 'node:child_process';
import { copyFileSync, existsSync, linkSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { toolPath } from '../../src/assets/tools.js';
import { NO_PERCEPTION, openStack, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { makeTimecodeVideo } from '../support/timecode.js';
import { idsIn, readLines, until } from './fixtures.js';

const folder = tempDir();
const [video, inbox] = [join(folder, 'a.mp4'), join(folder, 'inbox')];
let stack: Stack;

beforeAll(async () => {
  await makeTimecodeVideo(video, { durationSec: 2, audio: false });
  mkdirSync(inbox);
  stack = await openStack(folder, { ...NO_PERCEPTION, search: { embeddings: false } });
});
afterAll(() => stack.close());

const create = (output, ...flags) =>
  stack.cli('schedule', 'create', inbox, '--query', 'What is said?', '--output', output, '--json', ...flags);

test('a schedule takes each new file once, with no command running', async () => {
  const output = join(folder, 'watched.jsonl');
  const made = await create(output, '--every', '2s', '--settle', '1');
  expect(made.stderr).toMatch(/sonic up/);
  const { schedule_id: id } = JSON.parse(made.stdout);
  expect((await create(output, '--every', '5s')).code).toBe(2);

  for (const [i, name] of ['first.mp4', 'second.mp4'].entries()) {
    copyFileSync(video, join(inbox, name));
    await until(() => existsSync(output) && readLines(output).length > i);
  }
  expect(readLines(output)).toMatchObject([
    { id: 'first.mp4', engine: 'local' },
    { id: 'second.mp4', engine: 'local' },
  ]);
  await until(async () => (await stack.sonic.batches.schedules.list()).length > 0);
  expect((await stack.cli('schedule', 'list')).stdout).toMatch(new RegExp(`${id} +every 2 s`));

  expect((await stack.cli('schedule', 'delete', id)).code).toBe(0);
  await expect(stack.sonic.batches.schedules.delete(id)).rejects.toThrow(/There is no schedule/);
});

test('a row that waits for review keeps no new file out of a schedule', async () => {
  const { batches } = stack.sonic;
  const reviewed = tempDir();
  const input = { folder: reviewed, query: 'Q', output: join(folder, 'reviewed.jsonl'), review: 'always' } as const;
  const made = await batches.schedules.create({ ...input, every: 1, settle: 0 });
  for (const [i, name] of ['first.mp4', 'second.mp4'].entries()) {
    linkSync(video, join(reviewed, name));
    await until(async () => (await stack.sonic.runs({ batch: made.batch_id, state: 'waiting' })).length > i);
  }
  await batches.schedules.delete(made.schedule_id);
  expect((await batches.wait(made.batch_id)).counts).toMatchObject({ total: 2, waiting: 2 });
});

test('a schedule leaves out a file that was written within the last minute', async () => {
  const { batches } = stack.sonic;
  copyFileSync(video, join(inbox, 'arriving.mp4'));
  const output = join(folder, 'nightly.jsonl');
  const made = await batches.schedules.create({ folder: inbox, query: 'Q', output, cron: '0 2 * * *' });
  expect(new Date(made.next_at!).getHours()).toBe(2);
  await until(async () => (await batches.list()).some(({ batch_id }) => batch_id === made.batch_id));
  expect((await batches.wait(made.batch_id)).state).toBe('completed');
  expect(idsIn(output)).not.toContain('arriving.mp4');
});

test("a schedule with a bad cron line, or someone else's file as its output, is refused at once", async () => {
  const [output, taken] = [join(folder, 'never.jsonl'), join(folder, 'taken.jsonl')];
  writeFileSync(taken, 'mine\n');
  expect(await create(output, '--cron', 'each night')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/each night/),
  });
  expect(await create(taken, '--every', '1h')).toMatchObject({ code: 2, stderr: expect.stringMatching(/left alone/) });
});

test("Temporal's own CLI starts a batch from plain JSON, and bad input fails it", async () => {
  const { address } = await stack.sonic.operations.up();
  const execute = async (input, ...flags) => {
    const args = [
      'workflow',
      'execute',
      `--address=${address}`,
      '--task-queue=sonic',
      '--type=batch',
      '--output=json',
      `--input=${JSON.stringify(input)}`,
      ...flags,
    ];
    return (await promisify(execFile)(await toolPath('temporal'), args, { env: stack.env }).catch((error) => error))
      .stdout;
  };
  const output = join(folder, 'plain.jsonl');
  const done = JSON.parse(await execute({ rows: [{ id: 'only', video }], query: 'What is said?', output }));
  expect([done.result.state, idsIn(output)]).toEqual(['completed', ['only']]);
  expect(await execute({ query: 'Of what?' })).toMatch(/Bad batch: give one of/);

  const whole = JSON.parse(await execute({ folder: inbox, output: join(folder, 'whole.csv') }, '--workflow-id=mine'));
  expect(whole.result).toMatchObject({ state: 'completed', counts: { failed: 0, done: readdirSync(inbox).length } });
  for (const id of [whole.result.batch_id, 'mine'])
    expect(await stack.sonic.batches.status(id)).toMatchObject({ state: 'completed', workflow_id: 'mine' });
});
