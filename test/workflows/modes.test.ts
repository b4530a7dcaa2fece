import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { resultSchema } from '../../src/domain/result.js';
import { keepHistories } from '../support/histories.js';
import { eventually, MEETING, srtOf, useSharedModelStack } from '../support/model-stack.js';
import { perceive, questionOf } from '../support/stand-in-agent.js';
import { replay } from '../support/stand-in-server.js';
import { readFrameTime } from '../support/timecode.js';

const rig = useSharedModelStack();
let video: string;
beforeAll(async () => {
  video = await rig.video('meeting.mp4', { durationSec: 60, event: { start: 30, end: 32 } });
  writeFileSync(join(rig.folder, 'meeting.srt'), srtOf(MEETING));
});

const ask = async (input: any) =>
  resultSchema.parse(await rig.stack.sonic.ask({ video, max_frames: 4, query: 'Was the budget approved?', ...input }));
const stepsOf = async (runId: string) => (await rig.stack.sonic.status(runId)).steps;
const move = (action: string, more = {}) => ({ thought: 'Hm.', action, text: '', start: 0, end: 0, ...more });
const asking = (...actions) => ({ goal: 'A vote.', approach: 'Search.', actions, answered: false, statements: [] });
const TRUE = { quote: 'approved the budget', start: 5, end: 9, text: MEETING[0]![1] };
const PLANTED = { quote: 'Builders arrive in June', start: 20, end: 24, text: 'The mayor resigned.' };

it("refines a multi-step answer with its sub-questions' findings", async () => {
  const composes = ({ schemaName, text }) => schemaName === 'answer' && text.includes('<findings>');
  rig.script = (request) => (composes(request) ? { answered: true, statements: [PLANTED] } : undefined);
  await ask({ multi_step: true, reflection: true });
  expect(rig.calls('answer').at(-1)!.text).toMatch(
    /<findings>\nQ: Was the budget approved.*Your draft, to improve on.*<\/your_earlier_work>/s,
  );
});

it('cites the checked time in a direct answer', async () => {
  expect(await ask({})).toMatchObject({
    response: 'The committee approved the budget for the roof [0:05].',
    citations: [{ start: 5, end: 9, source: 'subtitles', verified: true }],
    reasoning_mode: 'direct',
  });
});

it('answers a multiple-choice question, or says that the evidence is not enough', async () => {
  const choices = ['Rejected', 'Approved'];
  expect(await ask({ choices })).toMatchObject({ answered: false, choice: null });
  rig.script = () => ({ answered: true, statements: [TRUE], choice: 'B' });
  expect(await ask({ choices })).toMatchObject({ answered: true, choice: { index: 1, letter: 'B', text: 'Approved' } });
  expect(rig.calls('answer')[0]!.text).toContain('A. Rejected\nB. Approved');
});

it('narrows an event of two seconds in an hour, known only by its window, to within two seconds', async () => {
  const hour = await rig.video('hour.mp4', { durationSec: 3600, audio: false, event: { start: 2234, end: 2236 } });
  const { citations, response } = await ask({ video: hour, query: 'When does the red patch appear?' });
  expect(rig.calls('answer')[0]!.text).toContain('[2220s - 2280s] Scene: A red patch appears');
  expect(citations[0]).toMatchObject({ source: 'frames', verified: true });
  expect(Math.abs(citations[0]!.start - 2234)).toBeLessThanOrEqual(2);
  expect(Math.abs(citations[0]!.end - 2236)).toBeLessThanOrEqual(2);
  expect(response).toMatch(/\[37:1[3-5]\]/);
});

describe('reasoning', () => {
  it('runs each action, and feeds a nonsensical one back', async () => {
    const moves = [
      move('look', { start: 500, end: 400 }),
      move('overview'),
      move('search', { text: 'van' }),
      move('read', { start: 15, end: 30 }),
      move('look', { start: 28, end: 34, text: 'Is anything red?' }),
    ];
    rig.script = ({ schemaName }) => (schemaName === 'answer' && moves.length > 0 ? asking(moves.shift()) : undefined);
    const result = await ask({ reasoning: true });
    expect(result.reasoning_mode).toBe('chain_of_thought');
    expect(result.reasoning_chain!.map(({ action }) => action).join()).toBe(
      'understand_query,plan_approach,look,overview,search,read,look,execute_analysis,verify_result',
    );
    expect(result.reasoning_trace).toContain('Found 0:40–0:44');
    expect(result.reasoning_chain!.slice(0, 2)).toMatchObject([{ thought: 'A vote.' }, { thought: 'Search.' }]);
    expect(rig.calls('answer').map(({ text }) => text.includes('"actions"'))).toEqual([...Array(5).fill(true), false]);
    expect(rig.calls('answer')[1]!.text).toMatch(/FAILED: 500 to 400 is no range/);
    expect(rig.calls('answer')[5]!.text).toMatch(
      /4\. read \[15s - 30s\].*\n\[20s - 24s\] Subtitle: Builders[\s\S]*\[30s - 32s\] A red patch/,
    );
    const [look] = rig.calls('look');
    expect([look!.stills.length, look!.sounds.length]).toEqual([24, 1]);
    await keepHistories(rig.stack, 'reasoning', result.run_id);
  });

  it('stops at its token budget', async () => {
    rig.script = ({ text }) => (text.includes('"actions"') ? asking(move('search', { text: 'van' })) : undefined);
    const { warnings, answered } = await ask({ reasoning: true, settings: { reasoning: { max_tokens: 10 } } });
    expect([rig.calls('answer').length, answered]).toEqual([2, true]);
    expect(warnings.join()).toMatch(/budget of 10 tokens/);
  });

  it('revises an answer that its check against the media refutes', async () => {
    rig.script = ({ schemaName, text }) =>
      schemaName === 'answer' && !text.includes('Contradicted at')
        ? { answered: true, statements: [{ ...PLANTED, quote: '' }] }
        : undefined;
    const result = await ask({ reasoning: true });
    expect(result.reasoning_chain!.at(-1)!.action).toBe('refine_answer');
    expect(result.response).not.toContain('mayor');
  });
});

describe('multi-step', () => {
  const step = (query: string, depends_on: number[] = []) => ({
    action: 'find',
    description: query,
    query,
    depends_on,
  });
  const plan = { steps: [step('Which budget?'), step('Which decision?'), step('Which builders?', [1, 3, 9])] };

  it('runs independent parts at once and dependent ones after, and composes an answer with all their citations', async () => {
    rig.script = async (request) => {
      if (request.schemaName === 'plan') return plan;
      if (/Which (budget|decision)/.test(questionOf(request)))
        await eventually(() => expect(rig.calls('answer').length).toBeGreaterThanOrEqual(2));
    };
    const result = await ask({ multi_step: true });
    expect(result).toMatchObject({
      reasoning_mode: 'multi_step',
      response: expect.stringContaining('approved the budget'),
    });
    expect(result.multi_step_plan!.map(({ depends_on }) => depends_on)).toEqual([[], [], [1]]);
    expect(result.steps_executed!.step_2!.result).toContain('postponed');
    expect(result.citations.map(({ start }) => start).sort((a, b) => a - b)).toEqual([5, 20, 40]);
    expect(rig.calls('answer').find((request) => questionOf(request) === 'Which builders?')!.text).toMatch(
      /<findings>\nQ: Which budget\?/,
    );
    await keepHistories(rig.stack, 'multi-step', result.run_id, /part1$/);
  });

  it('reports a failed part, and answers from the rest', async () => {
    rig.script = (request) =>
      request.schemaName === 'plan'
        ? plan
        : questionOf(request) === 'Which decision?'
          ? replay('bad-audio')
          : undefined;
    const result = await ask({ multi_step: true });
    expect(result.steps_executed!.step_2).toEqual({
      action: 'find',
      description: 'Which decision?',
      error: expect.stringMatching(/audio/),
    });
    expect(result.warnings.join()).toMatch(/Sub-question 2 failed/);
    expect(result.warning_codes).toEqual(['step_failed']);
    expect(result.answered).toBe(true);
  });
});

describe('reflection', () => {
  it('catches a planted false claim by looking at its span, although its quote is real', async () => {
    rig.script = ({ schemaName }) =>
      schemaName === 'answer' ? { answered: true, statements: [TRUE, PLANTED] } : undefined;
    const result = await ask({ reflection: true });
    expect(result.original_response).toContain('mayor');
    expect(result.response).toBe('The committee approved the budget for the roof [0:05].');
    expect(result.hallucination_assessment).toMatchObject({ has_hallucination: true, severity: 'MEDIUM' });
    expect(result.reflection).toMatchObject({ total_attempts: 2 });
    const check = rig.calls('check').find((request) => questionOf(request).includes('mayor'))!;
    const times = await Promise.all(check.stills.map(({ jpeg }) => readFrameTime(jpeg)));
    expect([times.length > 8, times.every((time) => time >= 17.5 && time <= 26), check.sounds.length]).toEqual([
      true,
      true,
      1,
    ]);
    await keepHistories(rig.stack, 'reflection', result.run_id);
  });

  it('keeps the best attempt, not the last', async () => {
    const drafts = [[PLANTED], [TRUE, { ...PLANTED, text: 'The clerk resigned.' }], [PLANTED]];
    rig.script = ({ schemaName }) =>
      schemaName === 'answer' ? { answered: true, statements: drafts.shift() } : undefined;
    const result = await ask({ reflection: true });
    expect(result).toMatchObject({
      answered: true,
      was_refined: true,
      confidence: result.refinement_history![1]!.confidence,
    });
    expect(result.refinement_history!.map(({ confidence }) => confidence > 0)).toEqual([false, true, false]);
  });

  it('gives no answer rather than a refuted one', async () => {
    rig.script = ({ schemaName }) => (schemaName === 'answer' ? { answered: true, statements: [PLANTED] } : undefined);
    expect(await ask({ reflection: true })).toMatchObject({
      answered: false,
      citations: [],
      hallucination_assessment: { severity: 'HIGH' },
    });
  });

  it('marks a claim whose check says yes but cannot place it', async () => {
    const replies = {
      answer: { answered: true, statements: [{ ...PLANTED, quote: '' }] },
      check: { claim_1: { seen: 'The mayor.', verdict: 'supported', start: 900, end: 901 } },
    };
    rig.script = ({ schemaName }) => replies[schemaName!];
    expect(await ask({ reflection: true })).toMatchObject({
      response: 'The mayor resigned [0:20] (unconfirmed).',
      citations: [{ verified: false }],
    });
  });

  it('leaves a good answer alone, with all features on', async () => {
    const result = await ask({ all_features: true });
    expect(result).toMatchObject({
      reasoning_mode: 'multi_step',
      was_refined: false,
      reflection: { total_attempts: 1 },
      hallucination_assessment: { severity: 'NONE' },
    });
    expect([result.confidence > 0.8, rig.calls('answer')[0]!.text.includes('"actions"')]).toEqual([true, true]);
  });
});

it('streams the text while it is written, outside the history', async () => {
  const { sonic, home } = rig.stack;
  const texts: string[] = [];
  rig.script = async (request) => {
    if (rig.model.requests.length === 1) return '{"answered":true,"statements":[{"text":"A first try that breaks o';
    await eventually(() => expect(texts).toContain('A first try that breaks o'));
    return perceive(request);
  };
  const onEvent = (event: any) => event.type === 'text' && texts.push(event.text);
  const { run_id } = await sonic.ask({ video, query: 'Which budget?', stream: true }, { onEvent });
  const history = await (await rig.stack.temporal()).workflow.getHandle(run_id).fetchHistory();
  const decoded = JSON.stringify(history, (key, value) =>
    key === 'data' ? Buffer.from(value, 'base64').toString() : value,
  );
  expect([decoded.includes('approved the budget'), decoded.includes('A first try')]).toEqual([true, false]);
  expect(existsSync(join(home, 'scratch', run_id))).toBe(false);
});

describe('a fork', () => {
  const fork = async (runId: string, step: string | number, changes: any) =>
    (await rig.stack.sonic.result(await rig.stack.sonic.fork(runId, step, changes))) as any;

  it('asks another question without repeating the earlier steps, and leaves the original as it was', async () => {
    const original = await ask({});
    const before = await rig.stack.sonic.status(original.run_id);
    expect(before.steps.find(({ id }) => id === 'answer')).toMatchObject({
      state: 'done',
      tokens: original.usage.prompt_tokens + original.usage.completion_tokens,
    });
    const forked = await fork(original.run_id, 'answer', { query: 'Which decision?' });
    expect(forked).toMatchObject({
      response: expect.stringContaining('postponed'),
      forked_from: { run_id: original.run_id, step: 5 },
    });
    expect((await stepsOf(forked.run_id)).map(({ state }) => state).join()).toBe(
      'inherited,inherited,inherited,inherited,done,done',
    );
    expect(await rig.stack.sonic.status(original.run_id)).toEqual(before);
    await expect(fork(original.run_id, 'cleanup', { query: 'Which builders?' })).rejects.toThrow(
      /fork from step 5 or earlier/,
    );
    await expect(fork(original.run_id, 99, {})).rejects.toThrow(/no step 99.*5 answer/);
    expect((await fork(original.run_id, 5, { from: 30, to: 60 })).answered).toBe(false);
    await keepHistories(rig.stack, 'fork', forked.run_id);
  });

  it("takes over a reasoning run's model calls, and adds a mode", async () => {
    const original = await ask({ reasoning: true });
    rig.model.requests.length = 0;
    const forked = await fork(original.run_id, 'cleanup', { reflection: true });
    expect(rig.model.requests.map(({ schemaName }) => schemaName)).toEqual(['check', 'score']);
    expect(forked).toMatchObject({ reasoning_chain: original.reasoning_chain, usage: { model_calls: 2 } });
  });

  it("takes none of the old mode's checks into a new one", async () => {
    rig.script = ({ schemaName }) =>
      schemaName === 'answer' ? { answered: true, statements: [{ ...PLANTED, quote: '' }] } : undefined;
    const original = await ask({ reasoning: true });
    rig.script = undefined;
    const forked = await fork(original.run_id, 'cleanup', { reasoning: false, reflection: true });
    expect(forked).toMatchObject({
      reasoning_mode: 'direct',
      answered: true,
      hallucination_assessment: { severity: 'NONE' },
    });
  });

  it("checks a person's own draft", async () => {
    const original = await ask({});
    const draft = `${MEETING[0]![1]} [0:05] The mayor resigned [0:20].`;
    const forked = await fork(original.run_id, 'answer', {
      draft,
      reflection: true,
      settings: { reflection: { max_refinement_attempts: 0 } },
    });
    expect(rig.calls('answer')).toHaveLength(1);
    expect(forked).toMatchObject({
      original_response: draft,
      response: 'The committee approved the budget for the roof [0:05].',
    });
  });
});
