import { describe, expect, it } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { groupPrints } from '../../src/perception/speakers/group-prints.js';
import { melBands } from '../../src/perception/speakers/mel-bands.js';
import { diarizationErrors, shareRight, turnsOfVoices } from '../support/diarization-error.js';
import { madeUpPrints } from '../support/made-up-prints.js';

it('makes the filter banks that kaldi-native-fbank makes', () => {
  const chirp = Float32Array.from({ length: 4000 }, (_, i) => {
    const sec = i / 16_000;
    return 0.1 + 0.3 * Math.sin(2 * Math.PI * (200 * sec + 14_000 * sec ** 2)) + (0.01 * ((i * 7919) % 101)) / 101;
  });
  const bands = melBands(chirp);
  expect(bands).toHaveLength(23 * 80);
  expect([0, 18, 5 * 80 + 40, 11 * 80 + 62, 22 * 80 + 79].map((i) => bands[i])).toEqual(
    [4.482, 13.467, 12.462, -0.261, 0.07].map((level) => expect.closeTo(level, 2)),
  );
});

it('scores a diarization as NIST defines it', () => {
  const turn = (speaker: string, start: number, end: number) => ({ speaker, start, end });
  const truth = [turn('Ada', 0, 10), turn('Ben', 8, 20)];
  // Ben is missed while both talk and taken for Ada for 2 s more, and 3 s are made up. Collars take 0.25 s a side.
  expect(diarizationErrors(truth, [turn('x', 0, 12), turn('y', 12, 23)])).toEqual({
    speech: expect.closeTo(20),
    missed: expect.closeTo(1.5),
    confused: expect.closeTo(1.75),
    invented: expect.closeTo(2.75),
  });
});

describe('grouping prints', () => {
  it('keeps each label through ten hours, also for one who seldom speaks', async () => {
    const { windows, truth } = madeUpPrints(600, [40, 30, 20, 5, 4, 0.5]);
    const voices = await groupPrints(windows, undefined);
    expect(voices).toHaveLength(6);
    expect(shareRight(truth, turnsOfVoices(voices))).toBeGreaterThan(0.999);
  });

  it.each([1, 2, 3, 4])('finds %i voices among three people when told to', async (count) => {
    const { windows, truth } = madeUpPrints(5, [6, 3, 1]);
    const voices = await groupPrints(windows, count);
    expect(voices).toHaveLength(count);
    expect(shareRight(truth, turnsOfVoices(voices))).toBeGreaterThan([0.5, 0.8, 0.99, 0.95][count - 1]);
  });

  it('reaches a given count even within one unbroken, even track', async () => {
    const [person, ...others] = madeUpPrints(1, [1]).windows[0];
    const prints = others.map((print) => ({
      ...print,
      track: 0,
      vector: print.vector.map((value, i) => value + 5 * person.vector[i]),
    }));
    expect(await groupPrints([prints], 2)).toHaveLength(2);
  });

  it('finds nobody in silence, and no more voices than there are prints', async () => {
    expect(await groupPrints([[], []], 2)).toEqual([]);
    const [[print]] = madeUpPrints(1, [1]).windows;
    expect(await groupPrints([[{ ...print, aloneSec: 0.3 }]], 3)).toEqual([print.turns]);
  });

  it('stops when it is cancelled', async () => {
    const grouping = groupPrints(madeUpPrints(5, [1, 1]).windows, undefined, { signal: AbortSignal.abort() });
    await expect(grouping).rejects.toThrow(/aborted/);
  });
});

it.each([
  [undefined, true],
  ['off', false],
  ['3', 3],
  [1, 1],
  [0, undefined],
  ['many', undefined],
])('reads perception.speakers: %j as %j', (speakers, expected) => {
  expect(settingsSchema.safeParse({ perception: { speakers } }).data?.perception.speakers).toBe(expected);
});
