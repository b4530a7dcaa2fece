import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSync } from 'subtitle';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { resultSchema } from '../../src/domain/result.js';
import { openStack, type Stack, TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

// The whole product on the CPU: real speech recognition, screen reading and embeddings over examples/talk.mp4.
// The expected words and times come from examples/make-talk.sh.
const folder = tempDir();
let stack: Stack;
const json = async (...args: string[]) => {
  const { code, stdout, stderr } = await stack.cli(...args, '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
};

beforeAll(async () => {
  stack = await openStack(folder);
  const [indexed] = await json('index', TALK);
  expect(indexed.passages.screen_text).toBe(8);
}, 400_000);
afterAll(() => stack.close());

it('prints a quoted, timed answer in plain text, and says that no model wrote it', async () => {
  const { code, stdout, stderr } = await stack.cli('ask', TALK, 'Why was the purchase of a vehicle delayed?');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^2:\d\d–2:\d\d {2}Speaker 1 {2}speech, verified\n {2}“[^\n]*only one supplier/);
  expect(stderr).toMatch(/No language model.*VLLM_BASE_URL/);
  expect(stdout + stderr).not.toContain('\x1b');
});

it("takes sonic-o1-agent's flags, and transcribes nothing for a copy under another name", async () => {
  const [copy, output] = [join(folder, '-é "100%": copy.mp4'), join(folder, 'result.json')];
  copyFileSync(TALK, copy);
  const result = resultSchema.parse(
    await json(
      '--video',
      copy,
      '--query',
      'What is the Wi-Fi network called?',
      '--max-frames',
      '8',
      '--output',
      output,
    ),
  );
  expect(result.citations[0]).toMatchObject({
    source: 'screen_text',
    quote: expect.stringContaining('LibraryGuest'),
    verified: true,
  });
  expect(result.citations.every(({ start, end }) => end - start <= 30)).toBe(true);
  expect(JSON.parse(readFileSync(output, 'utf8'))).toEqual(result);
  const { events } = await (await stack.temporal()).workflow.getHandle(result.run_id).fetchHistory();
  expect(events!.flatMap((event) => event.activityTaskScheduledEventAttributes?.activityType?.name ?? []).join()).toBe(
    'record,probe,plan,segment,reason,cleanup,record',
  );
  expect(events!.some((event) => event.startChildWorkflowExecutionInitiatedEventAttributes)).toBe(false);
});

it('outlines the whole recording for a summary request', async () => {
  const { chapters, citations, plan } = await stack.sonic.ask({ video: TALK, query: 'Summarize this talk.' });
  expect([chapters![0]!.start, chapters!.at(-1)!.end]).toEqual([0, plan.duration_seconds]);
  expect(chapters!.map(({ title }) => title)).toContain('Roof repair');
  expect(Math.max(...citations.map(({ start }) => start))).toBeGreaterThan(160);
});

it('does not answer an unrelated question, and exits 0', async () => {
  expect(await json('ask', TALK, 'How do volcanoes form?')).toMatchObject({ answered: false, citations: [] });
});

it('checks the quotes under --all-features, and says what needs a model', async () => {
  const result = await stack.sonic.ask({ video: TALK, query: 'When is the book sale?', all_features: true });
  expect(result).toMatchObject({
    reasoning_mode: 'direct',
    answered: true,
    hallucination_assessment: { severity: 'NONE' },
  });
  expect(result.warnings.join()).toMatch(/Reasoning needs a model/);
  expect(new Set(result.warning_codes)).toEqual(new Set(['no_model', 'mode_unavailable']));
  const forked = await json('fork', result.run_id, '--from', 'answer', '--draft', 'The sale was called off [2:50].');
  expect(forked.response).toBe('The sale was called off [2:50] (unconfirmed).');
});

it('searches, and exports the transcript', async () => {
  const [hit] = await json('search', 'wheelchair access');
  expect(hit).toMatchObject({ quote: expect.stringContaining('wheelchair'), file: TALK, verified: true });
  const lines = JSON.parse((await stack.cli('transcript', TALK, '--format', 'json')).stdout);
  expect(Object.keys(lines[0])).toEqual(['start', 'end', 'text', 'speaker']);
  expect(lines[0].text).toMatch(/^Good evening/);
  const cues = parseSync((await stack.cli('transcript', TALK, '--format', 'srt')).stdout).map(({ data }: any) => data);
  const rows = cues.flatMap(({ text }) => text.split('\n'));
  expect(rows.join(' ')).toBe(lines.map(({ text }) => text).join(' '));
  expect(rows.filter((row) => row.length > 42)).toEqual([]);
  expect(cues.map(({ start }) => start)).toEqual(
    expect.arrayContaining(lines.map(({ start }) => Math.round(start * 1000))),
  );
});

it('holds a conversation', async () => {
  const { stdout, stderr } = await stack.start(
    ['chat', TALK],
    'How did the vote go?\nAnd what did they say after that?\n',
  ).ended;
  expect(stdout).toMatch(
    /vote was (6|six) to (1|one)[\s\S]*Confidence[\s\S]*speech, verified\n {2}“(Work starts|The upper floor)/i,
  );
  expect(stderr).toMatch(/--thread chat-/);
});

it('detaches, lists and shows a run', async () => {
  const detached = await json('ask', TALK, 'How many visits\x1b[2J were there?', '--detach');
  expect(Object.keys(detached)).toEqual(['run_id']);
  expect((await json('show', detached.run_id, '--wait')).citations[0].quote).toMatch(/84,000|eighty.four/);
  const [listed, shown] = await Promise.all([stack.cli('runs'), stack.cli('show', detached.run_id, '--verbose')]);
  expect(listed.stdout.split('\n')[1]).toMatch(new RegExp(`^${detached.run_id} +completed`));
  expect(shown.stdout).toMatch(/^5 +answer +done +[\d.]+ s +0 +Answer the question$/m);
  expect(listed.stdout + shown.stdout).not.toContain('\x1b');
  expect(await stack.cli('cancel', detached.run_id)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/already ended/),
  });
});
