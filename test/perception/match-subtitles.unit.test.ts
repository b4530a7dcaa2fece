import { expect, it } from 'vitest';
import { overlaps } from '../../src/domain/time.js';
import { matchesSpeech } from '../../src/perception/speech/match-subtitles.js';

const DURATION_SEC = 1200;
const talk = (topic: string) =>
  Array.from({ length: DURATION_SEC / 5 }, (_, i) => ({
    start: 5 * i,
    end: 5 * i + 4.5,
    text: `And the ${topic}${i}a is ${topic}${i}b, with ${topic}${i}c in the ${topic}${i}d.`,
    source: 'speech' as const,
  }));
const said = talk('roof');

function matches(cues, spoken = said) {
  const sample = async (span) => spoken.filter((line) => overlaps(line, span)).slice(0, 2);
  const heard = spoken.filter(({ start }) => [60, 65, 600, 605, 1100, 1105].includes(start));
  return matchesSpeech(cues, heard, DURATION_SEC, sample);
}
const outside = (from: number, to: number) => said.filter(({ start }) => start < from || start >= to);

it('takes subtitles that hold what is heard, also if they are shortened or pause with the talk', async () => {
  expect(await matches(said)).toBe(true);
  expect(await matches(said.map((cue) => ({ ...cue, text: cue.text.replace(/ in the .*/, '') })))).toBe(true);
  expect(await matches(outside(200, 500), outside(200, 500))).toBe(true);
});

it("does not take another talk's subtitles, or those of another time", async () => {
  expect(await matches(talk('van'))).toBe(false);
  expect(await matches(said.map((cue) => ({ ...cue, start: cue.start + 40, end: cue.end + 40 })))).toBe(false);
});

it('does not take subtitles that leave out a part, though no sample fell there', async () => {
  expect(await matches(outside(200, 500))).toBe(false);
  expect(await matches(outside(1130, DURATION_SEC))).toBe(false);
});

it('does not judge by a few words', async () => {
  const few = said.filter(({ start }) => start === 60);
  expect(await matches(few, few)).toBe(false);
});
