import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatClock, parseTime } from '../../src/domain/time.js';
import { captionGrid, windowAt, windowsIn } from '../../src/domain/windows.js';

const seeded = { seed: 7, numRuns: 300 };

describe('parseTime', () => {
  it.each([
    ['90', 90],
    ['1:30', 90],
    ['01:30.5', 90.5],
    ['1m30s', 90],
    ['1:02:03', 3723],
    ['00:01:30,250', 90.25],
    ['75:00', 4500],
    [' 2 H 5 min ', 7500],
    ['7d', 604_800],
  ])('reads %j as %d seconds', (text, sec) => expect(parseTime(text)).toBe(sec));

  it.each(['', 'soon', '-5', '1:75', '1:2:3:4', '1e3', 's', '1:3'])('refuses %j', (text) =>
    expect(parseTime(text)).toBeUndefined(),
  );

  it('reads back every clock time that it prints, and every spelling in units', () => {
    fc.assert(
      fc.property(fc.nat(200_000), (sec) => {
        expect(parseTime(formatClock(sec))).toBe(sec);
        expect(parseTime(`${Math.floor(sec / 3600)}h${Math.floor(sec / 60) % 60}m${sec % 60}s`)).toBe(sec);
      }),
      seeded,
    );
  });

  it('gives a finite time or none for any text', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^[0-9:.,hms -]{0,12}$/), (text) => {
        const sec = parseTime(text);
        expect(sec === undefined || (Number.isFinite(sec) && sec >= 0)).toBe(true);
      }),
      seeded,
    );
  });
});

describe('windows', () => {
  const defaults = { num_segments: 10, max_segment_sec: 60 };

  it.each([
    [190, 6],
    [300, 10],
    [601, 11],
    [3600, 60],
  ])('cuts %d seconds into %d', (sec, count) => expect(captionGrid(sec, defaults).count).toBe(count));

  it('covers any range with no gap, no overlap and no window to spare', () => {
    const share = fc.double({ min: 0, max: 1, noNaN: true });
    fc.assert(
      fc.property(fc.double({ min: 0.04, max: 86_400, noNaN: true }), share, share, (durationSec, a, b) => {
        const range = { start: Math.min(a, b) * durationSec, end: Math.max(a, b) * durationSec };
        fc.pre(range.end > range.start);
        const grid = captionGrid(durationSec, defaults);
        const windows = windowsIn(grid, range).map((index) => windowAt(grid, index));
        expect(windows[0]!.start).toBeLessThanOrEqual(range.start);
        expect(windows[0]!.end).toBeGreaterThan(range.start);
        expect(windows.at(-1)!.end).toBeGreaterThanOrEqual(range.end);
        expect(windows.at(-1)!.start).toBeLessThan(range.end);
        expect(
          windows.every(({ start, end }, i) => end - start <= 60.001 && start === (windows[i - 1]?.end ?? start)),
        ).toBe(true);
      }),
      seeded,
    );
  });
});
