import { roundSec, type Span, widen } from './time.js';

/** A recording cut into `count` equal windows. */
export interface Grid {
  durationSec: number;
  count: number;
}

const MIN_WINDOW_SEC = 30;
const PERCEPTION_WINDOW_SEC = 60;

/** How far a speech window's edge may move to fall in a pause. Its words can lie that far outside it. */
export const EDGE_REACH_SEC = 3;

/** A longer recording gets more windows, not blurrier ones. */
export function captionGrid(durationSec: number, settings: { num_segments: number; max_segment_sec: number }): Grid {
  const wanted = Math.min(settings.num_segments, Math.floor(durationSec / MIN_WINDOW_SEC));
  return { durationSec, count: Math.max(1, wanted, Math.ceil(durationSec / settings.max_segment_sec)) };
}

/** Speech and screen text keep a grid of their own, so that caption settings never outdate them. */
export function perceptionGrid(durationSec: number): Grid {
  return { durationSec, count: Math.max(1, Math.ceil(durationSec / PERCEPTION_WINDOW_SEC)) };
}

export function windowAt(grid: Grid, index: number): Span {
  const edge = (i: number): number =>
    i === grid.count ? grid.durationSec : roundSec((grid.durationSec * i) / grid.count);
  return { start: edge(index), end: edge(index + 1) };
}

/** The indexes of the windows that `range` overlaps. */
export function windowsIn(grid: Grid, range: Span): number[] {
  return Array.from({ length: grid.count }, (_, index) => index).filter((index) => {
    const window = windowAt(grid, index);
    return window.start < range.end && range.start < window.end;
  });
}

/** The windows of a layer that may hold something of `range`. */
export function windowsOf({ source, grid }: { source: string; grid: Grid }, range: Span): number[] {
  return windowsIn(grid, widen(range, source === 'speech' ? EDGE_REACH_SEC : 0));
}

/** From this length on, indexing takes long enough that nobody should have to wait for all of it. */
export const LONG_SEC = 600;
