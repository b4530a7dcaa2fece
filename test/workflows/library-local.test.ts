import { afterAll, beforeAll, expect, it } from 'vitest';
import { storeTranscripts } from '../support/library.js';
import { openSharedStack } from '../support/shared-stack.js';
import type { Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

let stack: Stack;
const ask = (query: string, more = {}, options = {}) => stack.sonic.ask({ library: true, query, ...more }, options);
const places = ({ citations }) => citations.map(({ name, start }) => `${name} ${start}`);

beforeAll(async () => {
  stack = await openSharedStack(tempDir());
  await storeTranscripts(stack.home, [
    { name: 'ann', lines: ['Ann: The strike lasted nine weeks.', 'Ann: Afterwards I moved to Leeds and drove a bus.'] },
    { name: 'bob', lines: ['Bob: I grew leeks on an allotment.', 'Bob: The strikes cost us our savings.'] },
    { name: 'cat', lines: ['Cat: The union called a walkout, and the workers picketed.', 'Cat: I kept bees.'] },
  ]);
});
afterAll(() => stack.close());

it('quotes each recording that has the words, in any form, and no other', async () => {
  const result = await ask('Which interviews mention the strike?');
  expect(places(result).sort()).toEqual(['ann 0', 'bob 10']);
  expect(result.response).toContain('- “The strike lasted nine weeks.” (Ann) [ann, 0:00]');
  expect(result.recordings).toMatchObject({ total: 3, examined: 3, answered: 2 });
});

it('counts a recording that has either side of an "or"', async () => {
  const result = await ask('Which interviews mention the union walkout or leeks?');
  expect(places(result).sort()).toEqual(['bob 0', 'cat 0']);
});

it('answers a pointed question from the recording that fits, and a follow-up from the same', async () => {
  const options = { thread: 'strike' };
  expect(places(await ask('How long did the strike last?', {}, options))[0]).toBe('ann 0');
  expect(places(await ask('What happened after that?', {}, options))).toEqual(['ann 10']);
});

it('prefers the recording in which the person that is asked about speaks', async () => {
  expect(places(await ask('What did Bob say about the strike?'))[0]).toBe('bob 10');
});

it('gives a quote from each recording where it cannot compare them, and says so', async () => {
  const { citations, warnings, confidence } = await ask('Where do they disagree?');
  expect(citations.map(({ name }) => name).sort()).toEqual(['ann', 'bob', 'cat']);
  expect(warnings).toContain('Comparing needs a model, so a quote from each recording is given.');
  expect(warnings).toContainEqual(expect.stringContaining('names no subject'));
  expect(confidence).toBeLessThan(0.5);
});

it('keeps the ids of the recordings that were named, so that a thread outlasts their names', async () => {
  const { sonic } = stack;
  const { id } = await sonic.library.find('bob');
  const { run_id } = await sonic.ask({ recordings: ['bob', 'BOB'], query: 'What did the strike cost?' });
  expect((await sonic.status(run_id)).scope).toEqual({ recordings: [id] });
});

it('points to a recording that is only close in meaning, and does not count it', async () => {
  const { answered, warnings } = await ask('Which interviews mention beekeeping?');
  expect(answered).toBe(false);
  expect(warnings).toContainEqual(expect.stringMatching(/^cat: Not counted.*I kept bees/));
});

it('quotes a single remark that fits, beside the recording that dwells on the subject', async () => {
  const roof = [
    'The roof will cost 240,000 dollars.',
    'Last year the roof cost us 9,000.',
    'The cost of the roof is insured.',
  ];
  await storeTranscripts(stack.home, [
    { name: 'may', lines: roof.flatMap((line) => [line, ...Array(9).fill('Thank you all.')]) },
    { name: 'july', lines: ['The builders found rotten beams, so the roof will now cost 310,000 dollars.'] },
  ]);
  const result = await ask('What will the new roof cost?');
  expect(places(result)).toEqual(expect.arrayContaining(['may 0', 'july 0']));
  expect(result.recordings).toMatchObject({ answered: 2 });
});
