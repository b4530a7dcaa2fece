import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { groundClaim } from '../../src/agent/citations/ground-claim.js';
import { groundStatements } from '../../src/agent/citations/ground-statements.js';
import { compareConclusion } from '../../src/agent/wording/conclusion.js';
import { checkMarks, draftFromText } from '../../src/domain/edited-draft.js';

const passages = [
  { start: 0, end: 60, source: 'caption', text: 'A woman waves a green flag.' },
  { start: 10, end: 14, source: 'speech', text: 'The committee approved the budget for the new roof,' },
  { start: 14.5, end: 18.5, source: 'speech', text: 'and work will not start before the ninth of June.' },
  { start: 61, end: 63, source: 'speech', text: 'We will not' },
  { start: 63, end: 66, source: 'speech', text: 'raise prices this year. We will hire a gardener.' },
  { start: 70, end: 90, source: 'screen_text', text: 'Roof repair\nApproved: $240,000' },
] as const;
const ground = { recording: { durationSec: 100, audio: {} as any, video: {} as any }, passages };
const state = async (text: string, quote: string, start: number, end = start + 3, more = {}) =>
  (await groundClaim({ text, quote, start, end }, { ...ground, ...more })).statement;
const cite = async (quote: string, start: number, end = start + 3, more = {}) =>
  (await state('The roof was approved.', quote, start, end, more)).citation;

describe('a citation', () => {
  it('is verified and snaps to the utterance that holds its quote', async () => {
    expect(await cite('approved the budget', 8)).toEqual({
      start: 10,
      end: 14,
      quote: 'approved the budget',
      source: 'speech',
      verified: true,
    });
  });

  it('may span two utterances', async () => {
    expect(await cite('the new roof and work will not start', 12)).toMatchObject({
      start: 10,
      end: 18.5,
      verified: true,
    });
  });

  it('is found on the screen, however the number is written', async () => {
    expect(await cite('approved 240000', 75)).toMatchObject({
      start: 70,
      end: 90,
      source: 'screen_text',
      verified: true,
    });
  });

  it("carries the recording's words when the model's differ a little", async () => {
    expect(await cite('the committee approved a budget for the new roof', 10)).toMatchObject({
      quote: expect.stringContaining(passages[1].text),
      verified: true,
    });
  });

  it('moves to the true time when an unmistakable quote was given a wrong one', async () => {
    expect(await cite('The committee approved the budget', 50)).toMatchObject({ start: 10, end: 14, verified: true });
  });

  it('narrows to its own words for a question about when', async () => {
    const { start, end } = (await cite('the ninth of June', 15, 18, { toTheWord: true }))!;
    expect([start, end]).toEqual([16.4, 18.5]);
  });

  it.each([
    ['an invented quote', 'the mayor resigned in disgrace', 10],
    ['a dropped negation', 'and work will start before the ninth of June', 15],
    ['a changed number', 'and work will not start before the tenth of June', 15],
    ['a changed word', 'The committee approved the loan for the new roof', 10],
    ['a short quote from elsewhere', 'new roof', 50],
    ['a word found anywhere', 'the', 10],
    ['no quote, where nothing is said', '', 30],
    ["the model's own caption", 'A woman waves a green flag', 30],
  ])('is not verified by %s', async (_, quote, start) => {
    const statement = await state('The roof was approved.', quote, start);
    expect(statement).toMatchObject({ status: 'unconfirmed', citation: { verified: false } });
  });

  it('is found for a claim that gives no quote, if a sentence of its span bears it out', async () => {
    expect(await cite('', 10)).toMatchObject({ start: 10, end: 14, quote: passages[1].text, verified: true });
  });

  it('is dropped with a warning when it lies past the end, and its claim is marked', async () => {
    const { statement, warning } = await groundClaim({ text: 'It ends.', quote: '', start: 500, end: 510 }, ground);
    expect(statement).toMatchObject({ status: 'unconfirmed' });
    expect(statement.citation).toBeUndefined();
    expect(warning).toEqual({
      code: 'citation_dropped',
      message: expect.stringMatching(/8:20 was dropped.*ends at 1:40/),
    });
  });

  it('always lies inside the recording', async () => {
    const sec = fc.double({ min: -50, max: 200, noNaN: true });
    const quote = fc.oneof(fc.string(), fc.constantFrom(...passages.map(({ text }) => text)));
    await fc.assert(
      fc.asyncProperty(
        quote,
        sec,
        sec,
        fc.double({ min: 0.04, max: 120, noNaN: true }),
        fc.boolean(),
        async (words, start, end, durationSec, toTheWord) => {
          const inside = passages.filter((passage) => passage.start < durationSec);
          const citation = await cite(words, start, end, { recording: { durationSec }, passages: inside, toTheWord });
          if (citation)
            expect(citation.start >= 0 && citation.start <= citation.end && citation.end <= durationSec).toBe(true);
        },
      ),
      { seed: 3, numRuns: 500 },
    );
  });

  it('gives a verified claim more support than an unverified one', async () => {
    const support = async (quote: string) => (await state('The roof budget was approved.', quote, 10, 14)).support;
    expect(await support('approved the budget')).toBeGreaterThan(0.8);
    expect(await support('made up')).toBeLessThan(0.6);
  });
});

describe('a statement', () => {
  it('is compared with the whole sentence that its quote was cut from, also across utterances', async () => {
    expect(await state('They will raise prices.', 'raise prices this year', 63)).toMatchObject({
      status: 'contradicted',
      citation: { start: 61, quote: 'We will not raise prices this year.', verified: false },
    });
  });

  it('that loses a negation beside a new word is beyond the reach of a second look', async () => {
    const quote = 'We will not raise prices this year';
    expect(await state('They will sharply raise prices.', quote, 61, 66)).toMatchObject({
      status: 'unconfirmed',
      firm: true,
    });
    expect(await state('They will not sharply raise prices.', quote, 61, 66)).toMatchObject({
      status: 'unconfirmed',
      firm: false,
    });
  });

  it('that its own quote contradicts gains nothing by posing as a conclusion', async () => {
    const premise = { text: 'They will hire a gardener.', quote: 'We will hire a gardener', start: 63, end: 66 };
    const posing = {
      text: 'They will raise prices.',
      quote: 'raise prices this year',
      start: 61,
      end: 66,
      rests_on: [1],
    };
    const { statements } = await groundStatements([premise, posing], ground, 'What is planned?');
    expect(statements[1]).toMatchObject({ status: 'unconfirmed', firm: true });
  });

  it('is supported where the transcript has a small word for one that sounds the same', async () => {
    const heard = [{ start: 0, end: 4, source: 'speech', text: 'The tale is about a which.' }];
    expect(
      await state('The tale is about a witch.', 'The tale is about a witch', 0, 4, { passages: heard }),
    ).toMatchObject({ status: 'supported' });
  });

  it('takes no negation from the sentence before', async () => {
    expect((await state('They will hire a gardener.', 'hire a gardener', 63)).status).toBe('supported');
  });

  it('takes none from a speaker who broke off', async () => {
    const cues = ["Yes, but you don't", 'All of the parts have been used before.'];
    const passages = cues.map((text, i) => ({ start: i * 3, end: i * 3 + 3, text, source: 'subtitles' }));
    expect((await state('The parts have never been used.', cues[1]!, 3, 6, { passages })).status).toBe('contradicted');
  });

  it('is not rescued from a negation by another sentence of its span', async () => {
    const text = 'We will not be able to raise prices. Others raise prices.';
    const passages = [{ start: 0, end: 8, text, source: 'subtitles' }];
    expect((await state('They will raise prices.', 'able to raise prices', 0, 8, { passages })).status).toBe(
      'unconfirmed',
    );
  });

  it('may draw on other sentences of the span that it gives, which its citation then covers', async () => {
    expect(
      await state('They will hire a gardener and will not raise prices.', 'hire a gardener', 61, 66),
    ).toMatchObject({
      status: 'supported',
      citation: { start: 61, end: 66 },
    });
  });

  it("may use the question's words, but not in place of the recording's", async () => {
    const granted = 'What was approved for the library, and when was the fence?';
    const said = (text: string) => state(text, 'approved the budget', 10, 14, { granted });
    expect((await said("The budget for the library's new roof was approved.")).status).toBe('supported');
    expect((await said('The committee approved the budget for the new fence.')).status).toBe('unconfirmed');
  });

  it("keeps the model's time for what it was shown, and else takes the caption's that tells of it", async () => {
    const watched = [{ start: 0, end: 60 }];
    expect((await state('A dog runs past.', '', 30, 34, { watched })).citation).toEqual({
      ...{ start: 30, end: 34, quote: '', source: 'frames', verified: false },
    });
    expect((await state('A woman waves a flag.', '', 30, 34)).citation).toMatchObject({
      start: 0,
      end: 60,
      source: 'caption',
    });
    expect((await state('A dog runs past.', '', 30, 34)).citation).toMatchObject({ start: 30, end: 34, quote: '' });
  });

  it('is supported by a look that saw the same, and by no other', async () => {
    const seen = [{ start: 31, end: 33, quote: 'A brown dog runs past the gate.', source: 'frames', verified: true }];
    expect(await state('A dog runs past.', '', 30, 34, { seen })).toMatchObject({
      status: 'supported',
      citation: seen[0],
    });
    expect((await state('A cat runs past.', '', 30, 34, { seen })).status).toBe('unconfirmed');
  });
});

describe('a conclusion', () => {
  const lines = ['The roof costs forty thousand.', 'The van costs twenty five thousand.', 'The fence costs 5,000.'];
  const said = lines.map((text, i) => ({ start: i * 20, end: i * 20 + 4, text, source: 'speech' as const }));
  const facts = said.map(({ text, start, end }) => ({ text, quote: text, start, end }));
  const conclude = async (text: string, rests_on?: number[], given = facts) => {
    const claims = [...given, { text, quote: '', start: 0, end: 0, rests_on }];
    return (await groundStatements(claims, { ...ground, passages: said }, 'Which purchases are planned?'))
      .statements[3];
  };

  it.each([
    ['Three purchases are planned.', [1, 2, 3], 'supported'],
    ['Four purchases are planned.', [1, 2, 3], 'unconfirmed'],
    ['Together they cost 70,000.', [1, 2, 3], 'supported'],
    ['Together they cost 40,000.', [1, 2, 3], 'unconfirmed'],
    ['Together they cost 15,000.', [1, 2], 'unconfirmed'],
    ['The roof costs more than the van.', [1, 2], 'supported'],
    ['The van is 15,000 cheaper than the roof.', [1, 2], 'supported'],
    ['The van costs more than the roof.', [1, 2], 'contradicted'],
    ['The fence costs the least.', [1, 2, 3], 'supported'],
    ['The roof does not cost more than the van.', [1, 2], 'unconfirmed'],
    ['The mayor resigned over the three purchases.', [1, 2, 3], 'unconfirmed'],
    ['Three purchases are planned.', undefined, 'supported'],
    ['Four purchases are planned.', undefined, 'unconfirmed'],
    ['Two purchases are planned.', [4, 9, 0], 'unconfirmed'],
  ])('%s, from %j, is %s', async (text, restsOn, status) =>
    expect((await conclude(text, restsOn))?.status).toBe(status),
  );

  it('adds only like to like, and takes no amount for a count', async () => {
    const check = (text: string, other: string) => compareConclusion(text, ['The roof costs 200 dollars.', other], '');
    expect(await check('The average cost is 125 dollars.', 'The van costs 50 dollars.')).toBeUndefined();
    expect(await check('They cost 2 dollars in total.', 'The van costs 50 dollars.')).toBeDefined();
    expect(await check('They cost 240 dollars in total.', 'The van costs 40 euros.')).toBeDefined();
  });

  it('is no better than what it rests on', async () => {
    const given = facts.with(2, { ...facts[2]!, text: 'The fence costs 9,000.' });
    expect(await conclude('Three purchases are planned.', [1, 2, 3], given)).toMatchObject({
      status: 'unconfirmed',
      restsOn: [0, 1, 2],
    });
  });
});

describe("a person's text", () => {
  const known = [
    { start: 10.4, end: 14, quote: 'one', source: 'speech', verified: true },
    { start: 70, end: 90, quote: 'two', source: 'speech', verified: true },
  ] as const;

  it('keeps the citations that it marks, and never verifies a new time', () => {
    const { statements } = draftFromText('First [0:10]. Second [0:30]. Third [9:00].', known, 100);
    expect(statements.map(({ text, citation }) => [text, citation?.start, citation?.verified])).toEqual([
      ['First.', 10.4, true],
      ['Second.', 30, false],
      ['Third.', undefined, undefined],
    ]);
  });

  it('is read without its bullets, table headings and marks', () => {
    const text =
      '- First [0:10] (unconfirmed).\n\n| What | When | Cited |\n| --- | --- | --- |\n| Roof | June | [1:10] |';
    expect(draftFromText(text, known, 100).statements.map((statement) => statement.text)).toEqual([
      'First',
      'Roof | June',
    ]);
  });

  it('may cite no time that the recording lacks', () => {
    expect(() => checkMarks('Yes [1:39].', 100)).not.toThrow();
    expect(() => checkMarks('Yes [1:40].', 100)).toThrow(
      '[1:40] is past the end of the recording, which is 1:40 long.',
    );
    expect(() => checkMarks('Yes [0:10-99:00].', 100)).toThrow('[99:00] is past the end');
    expect(() => checkMarks('Yes [0:75].', 100)).toThrow('[0:75] is not a time');
  });
});
