import { InputError } from '../domain/errors.js';
import { formatClock, type Span } from '../domain/time.js';

/** The range that `--from` and `--to` give, or undefined if neither is set. An end past the recording's is cut to it. */
export function givenRange({ from, to }: { from?: number; to?: number }, durationSec: number): Span | undefined {
  if (from === undefined && to === undefined) return undefined;
  const start = from ?? 0;
  if (to !== undefined && to <= start) {
    throw new InputError(
      `The range is empty: --to (${formatClock(to)}) must come after --from (${formatClock(start)}).`,
    );
  }
  if (start >= durationSec) {
    throw new InputError(
      `--from ${formatClock(start)} is past the end of the recording, which is ${formatClock(durationSec)} long.`,
    );
  }
  return { start, end: Math.min(to ?? durationSec, durationSec) };
}
