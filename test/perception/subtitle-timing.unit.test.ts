import { expect, it, vi } from 'vitest';
import type { Passage } from '../../src/domain/passage.js';
import { checkSubtitles } from '../../src/perception/speech/check-subtitles.js';
import { describeTiming, retime } from '../../src/perception/speech/subtitle-timing.js';

const HOUR = 3600;
const linesOf = (word: string): Passage[] =>
  Array.from({ length: HOUR / 5 }, (_, line) => ({
    start: line * 5,
    end: line * 5 + 4,
    text: Array.from({ length: 10 }, (_, i) => `${word}${line}x${i}`).join(' '),
    source: 'speech',
  }));
const SAID = linesOf('w');
const moved = (by: (sec: number) => number) =>
  SAID.map((line) => ({ ...line, start: by(line.start), end: by(line.end) }));

async function check(cues: Passage[], said = SAID) {
  let heardSec = 0;
  const timing = await checkSubtitles(cues, HOUR, async (span, speechSec) => {
    const lines = said
      .filter(({ start, end }) => start >= span.start && end <= span.end)
      .slice(0, Math.ceil(speechSec / 4));
    heardSec += lines.length * 4;
    return lines;
  });
  return { timing, heardSec };
}

it.each([
  ['12.0 s late', (sec) => sec + 12],
  ['2.0 s early', (sec) => sec - 2],
  ['600.0 s late', (sec) => sec + 600],
  ['3.0 s late at the start and 153.0 s late at the end', (sec) => (sec * 25) / 24 + 3],
  ['1.0 s early at the start and 4.6 s early at the end', (sec) => sec / 1.001 - 1],
])('brings back subtitles that are %s', async (description, by) => {
  const { timing } = await check(moved(by));
  expect(describeTiming(timing, HOUR)).toBe(description);
  expect(retime(moved(by), timing, HOUR).at(-1).start).toBeCloseTo(HOUR - 5, 1);
});

it.each([
  ['are in step', SAID],
  ['lag a little', moved((sec) => sec + 0.6)],
  ['stay up long', SAID.map((line) => ({ ...line, end: line.end + 6 }))],
  ['are not the spoken words', linesOf('other')],
])('leaves subtitles that %s, and hears under a minute of an hour', async (_, cues) => {
  const { timing, heardSec } = await check(cues);
  expect(timing).toBeUndefined();
  expect(heardSec).toBeLessThan(60);
});

it('gives up after three samples of a track without speech', async () => {
  const sample = vi.fn(async () => []);
  expect(await checkSubtitles(SAID, HOUR, sample)).toBeUndefined();
  expect(sample).toHaveBeenCalledTimes(3);
});

it('leaves subtitles that no one shift would bring into step', async () => {
  expect((await check(moved((sec) => (sec < HOUR / 2 ? sec : sec + 30)))).timing).toBeUndefined();
});

it('leaves a cue whose words are also said at another time', async () => {
  const [line] = SAID;
  const at = (start: number) => ({ ...line, start, end: start + 4 });
  expect((await check([at(900)], [at(190), at(900)])).timing).toBeUndefined();
  expect((await check([at(900)], [at(190)])).timing).toMatchObject({ offsetSec: expect.closeTo(-710) });
});
