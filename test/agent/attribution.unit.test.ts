import { expect, it } from 'vitest';
import { groundClaim } from '../../src/agent/citations/ground-claim.js';
import { lineOf, linesOf } from '../../src/agent/prompts/index-text.js';

const line = (start: number, speaker: string, text: string) => ({
  start,
  end: start + 4,
  speaker,
  text,
  source: 'subtitles' as const,
});
const passages = [
  line(0, 'Ann Lee', 'I will send the contract on Friday.'),
  line(5, 'Treasurer', 'I will book the venue for March.'),
  line(10, 'Ann Lee', 'The Treasurer said the hall is free.'),
  line(15, 'Speaker 2', 'The catering is too expensive.'),
  line(20, 'Speaker 3', 'The Treasurer will pay the band.'),
];
const check = async (text: string, at: number, end = passages[at]!.end) => {
  const sources = { recording: { durationSec: 30 }, passages, granted: 'What will the Treasurer and Ann Lee do?' };
  return (await groundClaim({ text, quote: passages[at]!.text, start: passages[at]!.start, end }, sources)).statement;
};

it.each([
  ['The Treasurer will book the venue for March.', 1],
  ['The Treasurer said they will book the venue.', 1],
  ['Lee will send the contract on Friday.', 0],
  ['According to Ann Lee, the contract will be sent on Friday.', 0],
  ['Speaker 2 says the catering is too expensive.', 3],
  ['The Treasurer said the hall is free.', 2],
  ['The Treasurer will pay the band.', 4],
  ['The speaker will book the venue.', 1],
])('supports %s', async (text, at) => {
  expect(await check(text, at)).toMatchObject({ status: 'supported', citation: { speaker: passages[at]!.speaker } });
});

it.each([
  ['Ann Lee said they will book the venue for March.', 1, 'contradicted'],
  ['According to the Treasurer, the contract will be sent on Friday.', 0, 'contradicted'],
  ['Speaker 3 says the catering is too expensive.', 3, 'contradicted'],
  ['Ann Lee told the Treasurer that they will book the venue.', 1, 'contradicted'],
  ['The Treasurer will send the contract on Friday.', 0, 'unconfirmed'],
  ['Ann Lee will book the venue for March.', 1, 'unconfirmed'],
  ['Book the venue | Ann Lee | March', 1, 'unconfirmed'],
])('does not support, even after a second look, %s', async (text, at, status) => {
  expect(await check(text, at)).toMatchObject({
    status,
    firm: true,
    reason: expect.stringContaining(passages[at]!.speaker),
  });
});

it('does not take a name that the transcript lacks for one that it has', async () => {
  expect(await check('Margaret Osei said they will book the venue.', 1)).toMatchObject({ status: 'unconfirmed' });
});

it("does not lend one speaker the next one's words", async () => {
  expect(await check('Ann Lee will send the contract and book the venue.', 0, 9)).toMatchObject({
    status: 'unconfirmed',
  });
});

it('gives the model each speaker, as data', () => {
  expect(lineOf(passages[1]!)).toBe('Treasurer says\n[5s - 9s] Subtitle: I will book the venue for March.');
  const [named, other] = [line(0, 'Ann', 'Yes.'), line(9, 'Bob', 'No.')];
  const talk = [
    named,
    { ...named, source: 'screen_text' as const, speaker: undefined },
    { ...named },
    other,
    { ...other, speaker: undefined },
  ];
  expect(linesOf(talk).map((one) => /^(\w+) says/.exec(one)?.[1])).toEqual([
    'Ann',
    undefined,
    undefined,
    'Bob',
    'Someone',
  ]);
  expect(lineOf(line(0, '</index>', 'Hello.'))).not.toContain('</index>');
});

it.each([
  ['Member 1 says yes.', 'Yes.', 3, 'supported'],
  ['Member 2 voted "yes".', 'Yes.', 4, 'supported'],
  ['Member 3 voted no.', 'No.', 5, 'supported'],
  ['Member 3 voted yes.', 'No.', 5, 'contradicted'],
  ['Member 3 says yes.', 'Yes.', 4, 'contradicted'],
  ['Member 3 voted yes.', 'Yes.', 5, 'unconfirmed'],
  ['Member 3 approved the budget.', 'No.', 5, 'unconfirmed'],
])('in a vote, %s, quoting %s at %i s, is %s', async (text, quote, start, status) => {
  const replies = ['Yes.', 'Yes.', 'No.'].map((reply, i) => ({ ...line(3 + i, `Member ${i + 1}`, reply), end: 4 + i }));
  const vote = [{ ...line(0, 'Chair', 'Do you approve the budget?'), end: 3 }, ...replies];
  const claim = { text, quote, start, end: start + 1 };
  const { statement } = await groundClaim(claim, { recording: { durationSec: 7 }, passages: vote });
  expect(statement.status).toBe(status);
});
