import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import type { Result } from '../../src/client/index.js';
import { keepHistories } from '../support/histories.js';
import { depotInterviews, storeTranscripts } from '../support/library.js';
import { eventually, useSharedModelStack } from '../support/model-stack.js';
import { findingsOf, forEachTag } from '../support/stand-in-agent.js';
import { Replay } from '../support/stand-in-server.js';

const CONTEXT_TOKENS = 6000;
const rig = useSharedModelStack({ library: { max_parallel: 3 } }, { contextTokens: CONTEXT_TOKENS });
const INTERVIEWS = [
  { name: 'ann.vtt', lines: ['Ann: I joined as a welder.', 'Ann: The closure came in March.'] },
  { name: 'bob [2].vtt', lines: ['Bob: The closure came in June.', 'Bob: My pension was halved.'] },
  { name: 'cat.vtt', lines: ['Cat: I kept bees on the roof.'] },
];
let ids: string[] = [];
const ask = (query: string, more = {}, options = {}) =>
  rig.stack.sonic.ask({ recordings: ids, query, ...more }, options);
const places = ({ citations }: Pick<Result, 'citations'>) =>
  citations.map(({ name, start, speaker }) => `${name} ${start} ${speaker}`);
const held = (runId: string, round = 1) =>
  eventually(async () => {
    const { hold } = await rig.stack.sonic.status(runId);
    expect(hold?.round).toBe(round);
    return hold!.draft!;
  });
const DISAGREE = 'Where do they disagree about the closure?';
const concluding = (conclusion: string) => (request) =>
  request.schemaName === 'combine' ? { points: [{ facts: [2, 1, 99], conclusion }] } : undefined;

beforeAll(async () => {
  ids = await storeTranscripts(rig.stack.home, INTERVIEWS);
});

describe('one answer from many recordings', () => {
  it('lists each recording that holds an answer, with its time and speaker', async () => {
    const result = await ask('Which interviews mention the closure?');
    expect(result.response).toBe(
      '2 of the 3 recordings hold an answer:\n\n' +
        '- The closure came in March [ann.vtt, 0:10].\n- The closure came in June [bob (2).vtt, 0:00].',
    );
    expect(result.citations).toMatchObject([
      { recording_id: ids[0], file: '/recordings/ann.vtt', start: 10, speaker: 'Ann', verified: true },
      { recording_id: ids[1], name: 'bob [2].vtt', start: 0, speaker: 'Bob', verified: true },
    ]);
    expect(result.recordings).toMatchObject({ method: 'every', total: 3, examined: 3, answered: 2, failed: 0 });
    expect(result.usage.model_calls).toBe(3);
    expect(await rig.stack.sonic.runs({ kind: 'ask' })).toMatchObject([{ name: '3 recordings', scope: {} }]);
  });

  it('draws a conclusion, rests it on the findings as they were checked, and has it judged', async () => {
    rig.script = concluding('They give different months.');
    const result = await ask(DISAGREE);
    expect(result.response).toBe(
      'They give different months [bob (2).vtt, 0:00] [ann.vtt, 0:10].\n\n' +
        '- The closure came in June [bob (2).vtt, 0:00].\n- The closure came in March [ann.vtt, 0:10].',
    );
    expect(result.statements!.map(({ status }) => status)).toEqual(['supported', 'supported', 'supported']);
    expect(rig.calls('conclusion')[0].text).toContain('In "ann.vtt", from Ann: The closure came in March.');
    await keepHistories(rig.stack, 'comparison', result.run_id, new RegExp(`^${result.run_id}-step`));
  });

  it('leaves out a conclusion that its findings contradict', async () => {
    rig.script = (request) =>
      request.schemaName === 'conclusion'
        ? forEachTag(request, () => ({ working: 'March is not June.', verdict: 'contradicted' }))
        : concluding('They give the same month.')(request);
    const { response, statements } = await ask(DISAGREE);
    expect(response).not.toContain('same month');
    expect(statements![0]).toMatchObject({ status: 'contradicted', removed: true });
  });

  it('lists the findings if the model makes nothing of them', async () => {
    rig.script = ({ schemaName }) => (schemaName === 'combine' ? { points: [] } : undefined);
    expect(places(await ask(DISAGREE))).toEqual(['ann.vtt 10 Ann', 'bob [2].vtt 0 Bob']);
  });

  it('says that nothing was found, and where it looked', async () => {
    expect(await ask('Which interviews mention asbestos?')).toMatchObject({
      answered: false,
      response: 'No answer was found in the 3 recordings that were examined.',
      citations: [],
    });
  });

  it('names the recordings that could not be examined, and answers from the rest', async () => {
    const [partial] = await storeTranscripts(rig.stack.home, [{ name: 'dan.vtt', lines: ['Dan: Hello.'], windows: 2 }]);
    rig.script = ({ text }) => (text.includes('came in June') ? new Replay(400, '{"message":"No."}') : undefined);
    const result = await ask('Which interviews mention the closure?', { recordings: [...ids, partial] });
    expect(places(result)).toEqual(['ann.vtt 10 Ann']);
    expect(result.recordings).toMatchObject({ total: 4, examined: 2, failed: 2 });
    expect(result.recordings!.not_examined).toMatchObject([
      { name: 'bob [2].vtt', reason: expect.stringContaining('No.') },
      { name: 'dan.vtt', reason: expect.stringContaining('Only a part') },
    ]);
    expect(result.warning_codes).toEqual(['not_examined', 'not_examined']);
    await rig.stack.sonic.library.remove(partial);
  });

  it('streams what it has found before the answer is composed', async () => {
    let release = () => {};
    const seen = new Promise<undefined>((resolve) => (release = () => resolve(undefined)));
    rig.script = ({ schemaName }) => (schemaName === 'combine' ? seen : undefined);
    const texts: string[] = [];
    const onEvent = (event) =>
      event.type === 'text' && texts.push(event.text) && /June.*March|March.*June/s.test(event.text) && release();
    await ask(DISAGREE, { stream: true }, { onEvent });
    expect(texts.at(-1)).toContain('- The closure came in March [ann.vtt, 0:10].');
  });

  it("carries a thread's subject and memory to its next question", async () => {
    await ask('Which interviews mention the closure?', {}, { thread: 'closure' });
    rig.model.requests.length = 0;
    await ask('Where do they disagree?', {}, { thread: 'closure' });
    expect(rig.calls('answer')).toHaveLength(3);
    expect(rig.calls('answer')[0].text).toMatch(/Q: Which interviews mention the closure\? A: 2 of the 3/);
    // Without a subject, each recording would have been summarised.
    expect(rig.calls('chapter')).toEqual([]);
  });

  it('refuses bad input before it starts a run', async () => {
    const { sonic, cli } = rig.stack;
    const before = (await sonic.runs()).length;
    await expect(ask('Why?', { recordings: ['nobody.vtt'] })).rejects.toThrow(/nobody\.vtt/);
    await expect(ask('Why?', { video: 'talk.mp4' })).rejects.toThrow(/video/);
    expect(await cli('ask', '--library', '--from', '10', 'Why?')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--from is about one recording'),
    });
    expect(await sonic.runs()).toHaveLength(before);
  });

  it('indexes a file that the command names, and tells two recordings of one name apart', async () => {
    const file = join(rig.folder, 'ann.vtt');
    writeFileSync(file, 'WEBVTT\n\n00:05.000 --> 00:09.000\n<v Eve>The closure was a relief.\n');
    const named = ['--recording', ids[0], '--recording', file];
    const { stdout } = await rig.stack.cli('ask', ...named, '--query', 'Which interviews mention the closure?');
    expect(stdout).toContain(`ann.vtt (${ids[0].slice(0, 6)})  0:10–0:18  Ann  subtitles, verified`);
    expect(stdout).toMatch(/a relief \[ann\.vtt \(\w{6}\), 0:05\]/);
    expect(stdout).toContain('Examined 2 recordings; 2 held an answer.');
  });
});

describe('review', () => {
  it('asks again with the comment after a rejection, and checks an edit against each recording', async () => {
    const { sonic } = rig.stack;
    const runId = await sonic.start({
      recordings: ids,
      query: 'Which interviews mention the closure?',
      review: 'always',
    });
    await held(runId);
    await sonic.review(runId, { decision: 'reject', comment: 'Look for dates.' });
    const { response } = await held(runId, 2);
    expect(rig.calls('answer').at(-1)!.text).toContain('Look for dates.');

    const edit = (text: string) => sonic.review(runId, { decision: 'edit', response: text });
    await expect(edit('It shut [0:10].')).rejects.toThrow('"ann.vtt", "bob (2).vtt". Write it as [NAME, 0:10].');
    await expect(edit('It shut [cat.vtt, 0:01].')).rejects.toThrow('does not name one of the recordings');
    await expect(edit('It shut [ann.vtt, 9:00].')).rejects.toThrow('past the end of ann.vtt');
    await edit(`${response.replace('came in June', 'never came in June')}\n- Ann joined as a welder [ann.vtt, 0:00].`);
    const result = (await sonic.result(runId)) as Result;
    expect(result.review).toMatchObject({ decision: 'edited', draft: response });
    expect(result.statements!.map(({ status, citations }) => [status, citations[0].recording_id])).toEqual([
      ['supported', ids[0]],
      ['contradicted', ids[1]],
      ['supported', ids[0]],
    ]);
  });
});

describe('a large library', () => {
  const pointed = () => rig.stack.sonic.ask({ library: true, query: 'Who kept bees?' });

  it('answers a pointed question with no more calls than a small one takes', async () => {
    await storeTranscripts(rig.stack.home, depotInterviews(6));
    const small = await pointed();
    await storeTranscripts(rig.stack.home, depotInterviews(60, 6));
    const large = await pointed();
    expect([small, large].map(({ recordings }) => [recordings!.total, recordings!.examined])).toEqual([
      [10, 5],
      [70, 5],
    ]);
    expect(places(large)).toEqual(['cat.vtt 0 Cat']);
    expect(large.usage.model_calls).toBeLessThanOrEqual(small.usage.model_calls);
  });

  it('questions every recording, a few at once, and weighs more findings than one prompt holds', async () => {
    const result = await rig.stack.sonic.ask({ library: true, query: 'Where do they disagree about the canteen?' });
    expect(result.recordings).toMatchObject({ total: 70, examined: 70, answered: 66 });
    expect(rig.model.maxInFlight).toBeLessThanOrEqual(3);
    expect(rig.model.refused).toEqual([]);
    const weighed = rig.calls('combine').map(findingsOf);
    expect(weighed.length).toBeGreaterThan(2);
    expect(new Set(weighed.flat().map(({ line }) => line)).size).toBe(66);
    expect(result.citations).toHaveLength(weighed.at(-1)!.length);
    expect(result.warnings).toEqual([]);
  });

  it('stops questioning when it is cancelled', async () => {
    const { sonic } = rig.stack;
    rig.script = () => new Promise(() => {});
    const runId = await sonic.start({ library: true, query: 'Which interviews mention the canteen?' });
    await eventually(() => expect(rig.calls('answer')).toHaveLength(3));
    await sonic.cancel(runId);
    await expect(sonic.result(runId)).rejects.toThrow('was cancelled');
    expect(rig.calls('answer')).toHaveLength(3);
  });

  it('forgets the answers that quote a recording when that is removed, and keeps the others', async () => {
    const { sonic } = rig.stack;
    const [bees, closure] = [await pointed(), await ask('Which interviews mention the closure?')];
    expect((await rig.stack.cli('library', 'remove', ids[2])).stderr).toContain(bees.run_id);
    const kept = (await sonic.runs()).map(({ run_id }) => run_id);
    expect(kept).toContain(closure.run_id);
    expect(kept).not.toContain(bees.run_id);
  });
});
