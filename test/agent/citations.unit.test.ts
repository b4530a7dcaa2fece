import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { groundClaim } from '../../src/agent/citations/ground-claim.js';
import { draftFromText } from '../../src/domain/draft.js';

const passages = [
  { start: 0, end: 60, source: 'caption', text: 'A woman waves a green flag.' },
  { start: 10, end: 14, source: 'speech', text: 'The committee approved the budget for the new roof,' },
  { start: 14.5, end: 18.5, source: 'speech', text: 'and work will not start before the ninth of June.' },
  { start: 70, end: 90, source: 'screen_text', text: 'Roof repair\nApproved: $240,000' },
] as const;
const ground = { recording: { durationSec: 100, audio: {} as any }, passages };
const cite = (quote: string, start: number, end = start + 3, more = {}) =>
  groundClaim({ text: 'The roof budget was approved.', quote, start, end }, { ...ground, ...more }).statement.citation;

describe('a citation', () => {
  it('is verified and snaps to the utterance that holds its quote', () => {
    expect(cite('approved the budget', 8)).toEqual({
      start: 10,
      end: 14,
      quote: 'approved the budget',
      source: 'speech',
      verified: true,
    });
  });

  it('may span two utterances', () => {
    expect(cite('the new roof and work will not start', 12)).toMatchObject({ start: 10, end: 18.5, verified: true });
  });

  it('is found on the screen, however the number is written', () => {
    expect(cite('approved 240000', 75)).toMatchObject({ start: 70, end: 90, source: 'screen_text', verified: true });
  });

  it("carries the recording's words when the model's differ a little", () => {
    expect(cite('the committee approved a budget for the new roof', 10)).toMatchObject({
      quote: passages[1].text,
      verified: true,
    });
  });

  it('moves to the true time when an unmistakable quote was given a wrong one', () => {
    expect(cite('The committee approved the budget', 50)).toMatchObject({ start: 10, end: 14, verified: true });
  });

  it('narrows to its own words for a question about when', () => {
    const { start, end } = cite('the ninth of June', 15, 18, { toTheWord: true })!;
    expect([start, end]).toEqual([16.4, 18.5]);
  });

  it.each([
    ['an invented quote', 'the mayor resigned in disgrace', 10],
    ['a dropped negation', 'and work will start before the ninth of June', 15],
    ['a changed number', 'and work will not start before the tenth of June', 15],
    ['a short quote from elsewhere', 'new roof', 50],
    ['a word found anywhere', 'the', 10],
    ['no quote', '', 10],
    ["the model's own caption", 'A woman waves a green flag', 30],
  ])('is not verified by %s', (_, quote, start) => expect(cite(quote, start)?.verified).toBe(false));

  it('is dropped with a warning when it lies past the end, and its claim is marked', () => {
    const { statement, warning } = groundClaim({ text: 'It ends.', quote: '', start: 500, end: 510 }, ground);
    expect(statement).toMatchObject({ unconfirmed: true });
    expect(statement.citation).toBeUndefined();
    expect(warning).toEqual({
      code: 'citation_dropped',
      message: expect.stringMatching(/8:20 was dropped.*ends at 1:40/),
    });
  });

  it('always lies inside the recording', () => {
    const sec = fc.double({ min: -50, max: 200, noNaN: true });
    const quote = fc.oneof(fc.string(), fc.constantFrom(...passages.map(({ text }) => text)));
    fc.assert(
      fc.property(
        quote,
        sec,
        sec,
        fc.double({ min: 0.04, max: 120, noNaN: true }),
        fc.boolean(),
        (words, start, end, durationSec, toTheWord) => {
          const inside = passages.filter((passage) => passage.start < durationSec);
          const citation = cite(words, start, end, { recording: { durationSec }, passages: inside, toTheWord });
          if (citation)
            expect(citation.start >= 0 && citation.start <= citation.end && citation.end <= durationSec).toBe(true);
        },
      ),
      { seed: 3, numRuns: 500 },
    );
  });

  it('gives a verified claim more support than an unverified one', () => {
    const support = (quote: string) =>
      groundClaim({ text: 'The roof budget was approved.', quote, start: 10, end: 14 }, ground).statement.support;
    expect(support('approved the budget')).toBeGreaterThan(0.8);
    expect(support('made up')).toBeLessThan(0.6);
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
});
